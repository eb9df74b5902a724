//! The declarations that the shaders of these tests have in common.

/// A fragment shader whose `body` writes `result`.
pub fn fragment_shader(declarations: &str, body: &str) -> String {
    format!(
        "{declarations}
        layout(location = 0) out vec4 result;
        void main() {{ {body} }}"
    )
}

/// A vertex shader that passes on the `position` of a [`Vertex`](crate::client::Vertex), and then runs `body`.
pub fn vertex_shader(declarations: &str, body: &str) -> String {
    format!(
        "{declarations}
        layout(location = 0) in vec4 position;
        void main() {{ gl_Position = position; {body} }}"
    )
}

/// Like [`vertex_shader`], and passes on the vertex's `color` too.
pub fn colored_vertex_shader(declarations: &str, body: &str) -> String {
    let declarations = format!(
        "{declarations}
        layout(location = 1) in vec4 color_in;
        layout(location = 0) out vec4 color;"
    );
    vertex_shader(&declarations, &format!("color = color_in; {body}"))
}
