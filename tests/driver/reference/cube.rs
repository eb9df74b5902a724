//! "Cube Map Face Selection and Transformations", and the neighbours of a face.

type Vector = [f64; 3];

/// For each face, the axis and the sign that give `sc`, `tc` and the magnitude of `rc`.
const FACES: [[(usize, f64); 3]; 6] = [
    [(2, -1.0), (1, -1.0), (0, 1.0)],
    [(2, 1.0), (1, -1.0), (0, -1.0)],
    [(0, 1.0), (2, 1.0), (1, 1.0)],
    [(0, 1.0), (2, -1.0), (1, -1.0)],
    [(0, 1.0), (1, -1.0), (2, 1.0)],
    [(0, -1.0), (1, -1.0), (2, -1.0)],
];

/// In a tie z wins over y, and y over x, as `max_by` keeps the last maximum.
fn select_face(direction: Vector) -> usize {
    let axis = (0..3).max_by(|&a, &b| direction[a].abs().total_cmp(&direction[b].abs())).unwrap();
    2 * axis + usize::from(direction[axis] < 0.0)
}

fn on_face(face: usize, vector: Vector) -> Vector {
    FACES[face].map(|(axis, sign)| sign * vector[axis])
}

/// The face that a direction selects, and the normalised coordinates on it.
pub fn project(direction: Vector) -> (usize, Vector) {
    let face = select_face(direction);
    let [s, t, r] = on_face(face, direction);
    (face, [0.5 * s / r + 0.5, 0.5 * t / r + 0.5, 0.0])
}

pub fn face_derivative(direction: Vector, derivative: Vector) -> Vector {
    let face = select_face(direction);
    let [s, t, r] = on_face(face, direction);
    let [ds, dt, dr] = on_face(face, derivative);
    [0.5 * (r * ds - s * dr) / (r * r), 0.5 * (r * dt - t * dr) / (r * r), 0.0]
}

/// The face and the texel that continue `face` where one of `texel`'s coordinates is beyond its edge.
pub fn across_edge(face: usize, texel: [i64; 2], size: i64) -> (usize, [i64; 2]) {
    // On a cube that reaches `size` from its centre, texel centres have integer coordinates. What overhangs the edge
    // is folded down the side of the cube.
    let [s, t] = texel.map(|index| 2 * index + 1 - size);
    let overhang = s.abs().max(t.abs()) - size;
    let mut point = [0.0; 3];
    for ((axis, sign), value) in
        FACES[face].into_iter().zip([s.clamp(-size, size), t.clamp(-size, size), size - overhang])
    {
        point[axis] = sign * value as f64;
    }
    let neighbour = select_face(point);
    let [s, t, _] = on_face(neighbour, point);
    (neighbour, [s, t].map(|value| (value as i64 + size - 1) / 2))
}
