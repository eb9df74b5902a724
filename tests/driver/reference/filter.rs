//! From coordinates to a filtered value within one level: wrapping, borders, comparison and the filters.

use ash::vk::{self, SamplerAddressMode as Address, SamplerReductionMode as Reduction};

use super::{Bounds, Operands, Reference, Texel, candidates, compare, cube, zip};

/// A place in one level and layer, in unnormalised coordinates.
#[derive(Clone, Copy)]
pub(super) struct Site {
    level: u32,
    /// For a cube, six times the index of the cube plus the face.
    layer: usize,
    coordinates: [f64; 3],
    reference: f64,
}

/// The four weights of "Texel Cubic Filtering".
pub fn cubic_weights(kind: vk::CubicFilterWeightsQCOM, fraction: f64) -> [f64; 4] {
    use vk::CubicFilterWeightsQCOM as Weights;
    let (divisor, matrix) = match kind {
        Weights::CATMULL_ROM => (2.0, [[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]),
        // The specification prints the last entry as 1, with which the weights would not sum to one.
        Weights::ZERO_TANGENT_CARDINAL => (2.0, [[0, 2, 0, 0], [-2, 0, 2, 0], [4, -4, 2, -2], [-2, 2, -2, 2]]),
        Weights::B_SPLINE => (6.0, [[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]),
        _ => (18.0, [[1, 16, 1, 0], [-9, 0, 9, 0], [15, -36, 27, -6], [-7, 21, -21, 7]]),
    };
    std::array::from_fn(|tap| matrix.iter().rev().fold(0.0, |sum, row| sum * fraction + f64::from(row[tap])) / divisor)
}

/// "Wrapping Operation". A result outside the image is a border texel.
fn wrap(mode: Address, index: i64, size: i64) -> i64 {
    let mirror = |n: i64| if n >= 0 { n } else { -(1 + n) };
    match mode {
        Address::REPEAT => index.rem_euclid(size),
        Address::MIRRORED_REPEAT => size - 1 - mirror(index.rem_euclid(2 * size) - size),
        Address::CLAMP_TO_EDGE => index.clamp(0, size - 1),
        Address::CLAMP_TO_BORDER => index.clamp(-1, size),
        Address::MIRROR_CLAMP_TO_EDGE => mirror(index).clamp(0, size - 1),
        _ => panic!("the reference lacks the address mode {}", mode.as_raw()),
    }
}

impl Reference<'_> {
    /// The bounds of `result` over the sites that the device may take the operands for.
    pub(super) fn over_precision(
        &self,
        operands: &Operands,
        level: u32,
        result: impl Fn(Site) -> Option<Texel>,
    ) -> Option<Bounds> {
        let spec = self.texture.spec;
        let dimensions = self.texture.dimensions();
        let [x, y, z, w] = operands.position;
        let select = |layer: f64, count: u32| layer.round_ties_even().clamp(0.0, f64::from(count - 1)) as usize;
        let (layer, position) = if spec.is_cube() {
            let (face, position) = cube::project([x, y, z]);
            (6 * select(w, spec.layers / 6) + face, position)
        } else {
            (select(operands.position[dimensions], spec.layers), [x, y, z])
        };

        // One step of `subTexelPrecisionBits` covers either way of rounding, and `f32` errors, which are far smaller.
        let error = 0.5f64.powi(self.limits.sub_texel_precision_bits as i32);
        let mut sites = vec![Site { level, layer, coordinates: [0.0; 3], reference: operands.reference }];
        for (axis, size) in spec.level_size(level).into_iter().enumerate().take(dimensions) {
            let scale = if self.state.unnormalized { 1.0 } else { f64::from(size) };
            let choices = candidates(position[axis] * scale + f64::from(operands.offset[axis]), error);
            let moved = |mut site: Site| {
                choices.clone().map(move |coordinate| {
                    site.coordinates[axis] = coordinate;
                    site
                })
            };
            sites = sites.into_iter().flat_map(moved).collect();
        }
        Bounds::union(sites.into_iter().map(|site| result(site).map(Bounds::exactly)))
    }

    /// The texel indices along one axis, with their weights.
    fn taps(&self, filter: vk::Filter, coordinate: f64) -> Vec<(i64, f64)> {
        let first = (coordinate - 0.5).floor();
        let fraction = coordinate - 0.5 - first;
        match filter {
            vk::Filter::NEAREST => vec![(coordinate.floor() as i64, 1.0)],
            vk::Filter::LINEAR => (first as i64..).zip([1.0 - fraction, fraction]).collect(),
            _ => (first as i64 - 1..).zip(cubic_weights(self.state.cubic_weights, fraction)).collect(),
        }
    }

    /// "Texel Filtering" within a level.
    pub(super) fn filter(&self, site: Site, filter: vk::Filter) -> Option<Texel> {
        let [columns, rows, slices] = std::array::from_fn(|axis| {
            self.taps(
                if axis < self.texture.dimensions() { filter } else { vk::Filter::NEAREST },
                site.coordinates[axis],
            )
        });
        let mut texels = Vec::new();
        for &(k, gamma) in &slices {
            for &(j, beta) in &rows {
                for &(i, alpha) in columns.iter().filter(|(_, alpha)| alpha * beta * gamma != 0.0) {
                    texels.push((alpha * beta * gamma, self.input(site, [i, j, k], filter)?));
                }
            }
        }
        Some(self.reduce(&texels))
    }

    /// Combines weighted texels, or weighted levels, by the reduction mode.
    pub(super) fn reduce(&self, weighted: &[(f64, Texel)]) -> Texel {
        let (_, first) = weighted[0];
        let extreme = |pick: fn(f64, f64) -> f64| weighted.iter().fold(first, |all, &(_, one)| zip(all, one, pick));
        let mean = weighted
            .iter()
            .fold([0.0; 4], |sum, &(weight, texel)| zip(sum, texel, |sum, component| sum + weight * component));
        match self.state.reduction {
            Reduction::WEIGHTED_AVERAGE => mean,
            Reduction::MIN => extreme(f64::min),
            Reduction::MAX => extreme(f64::max),
            _ => zip(zip(mean, extreme(f64::min), f64::max), extreme(f64::max), f64::min),
        }
    }

    /// "Texel Gathering".
    pub(super) fn gather_footprint(&self, site: Site, component: usize) -> Option<Texel> {
        let [i, j, _] = site.coordinates.map(|coordinate| (coordinate - 0.5).floor() as i64);
        let [r, g, b, a] = [[i, j + 1, 0], [i + 1, j + 1, 0], [i + 1, j, 0], [i, j, 0]]
            .map(|index| Some(self.view.swizzle(self.input(site, index, vk::Filter::LINEAR)?)[component]));
        Some([r?, g?, b?, a?])
    }

    /// One texel after wrapping, border replacement and the depth comparison.
    fn input(&self, site: Site, index: [i64; 3], filter: vk::Filter) -> Option<Texel> {
        let size = self.texture.spec.level_size(site.level).map(i64::from);
        let mut texel = if self.texture.spec.is_cube() && self.state.seamless {
            self.seamless_texel(site, [index[0], index[1]], size[0], filter)?
        } else {
            let used = |axis| axis < self.texture.dimensions();
            let index = std::array::from_fn(|axis| {
                if used(axis) { wrap(self.state.address[axis], index[axis], size[axis]) } else { 0 }
            });
            let inside = (0..3).all(|axis| (0..size[axis]).contains(&index[axis]));
            if inside { self.texture.texel(site.level, site.layer, index) } else { self.border() }
        };
        if let Some(op) = self.state.compare {
            let fixed_point = self.texture.layout.is_normalized();
            let reference = if fixed_point { site.reference.clamp(0.0, 1.0) } else { site.reference };
            texel[0] = f64::from(compare(op, reference, texel[0]));
        }
        Some(texel)
    }

    /// "Cube Map Edge Handling".
    fn seamless_texel(&self, site: Site, index: [i64; 2], size: i64, filter: vk::Filter) -> Option<Texel> {
        let face = site.layer % 6;
        let read =
            |(other, [i, j]): (usize, [i64; 2])| self.texture.texel(site.level, site.layer - face + other, [i, j, 0]);
        let across = |index| read(cube::across_edge(face, index, size));
        let edge = index.map(|index| index.clamp(0, size - 1));
        if filter == vk::Filter::NEAREST || index == edge {
            return Some(read((face, edge)));
        }
        let overhang = [0, 1].map(|axis| (index[axis] - edge[axis]).abs());
        if overhang.contains(&0) {
            // A cubic footprint can reach past a neighbour that is one texel wide.
            return (overhang[0] + overhang[1] <= size).then(|| across(index));
        }
        // The mean of three is defined for a corner of plain linear filtering. The rest is the implementation's choice.
        let plain = self.state.compare.is_none() && self.state.reduction == Reduction::WEIGHTED_AVERAGE;
        (plain && filter == vk::Filter::LINEAR && !self.texture.layout.is_integer()).then(|| {
            let three = [read((face, edge)), across([index[0], edge[1]]), across([edge[0], index[1]])];
            std::array::from_fn(|component| three.iter().map(|texel| texel[component]).sum::<f64>() / 3.0)
        })
    }

    /// "Border Replacement".
    fn border(&self) -> Texel {
        use vk::BorderColor as Border;
        self.texture.layout.substitute(match self.state.border {
            Border::FLOAT_TRANSPARENT_BLACK | Border::INT_TRANSPARENT_BLACK => [0.0; 4],
            Border::FLOAT_OPAQUE_BLACK | Border::INT_OPAQUE_BLACK => [0.0, 0.0, 0.0, 1.0],
            Border::FLOAT_OPAQUE_WHITE | Border::INT_OPAQUE_WHITE => [1.0; 4],
            _ => self.state.custom_border.map(f64::from),
        })
    }
}
