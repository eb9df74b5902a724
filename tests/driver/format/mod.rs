//! How each format decodes.

mod compressed;
mod padding;
mod uncompressed;
