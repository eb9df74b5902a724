//! The weights of the cubic filters.

/// A `VkCubicFilterWeightsQCOM`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CubicWeights {
    #[default]
    CatmullRom,
    ZeroTangentCardinal,
    BSpline,
    MitchellNetravali,
}

/// The weights of four texels in a row, as polynomials in the coordinate's fraction.
pub struct CubicMatrix {
    /// For each texel, the coefficients from the constant term up.
    pub polynomials: [[f32; 4]; 4],
    /// What every polynomial is divided by.
    pub divisor: f32,
}

impl CubicWeights {
    /// In the order of the variants, which is that of Vulkan's values.
    pub const ALL: [Self; 4] = [Self::CatmullRom, Self::ZeroTangentCardinal, Self::BSpline, Self::MitchellNetravali];

    pub fn matrix(self) -> CubicMatrix {
        match self {
            Self::CatmullRom => CubicMatrix {
                polynomials: [[0., -1., 2., -1.], [2., 0., -5., 3.], [0., 1., 4., -3.], [0., 0., -1., 1.]],
                divisor: 2.,
            },
            // The specification misprints the last entry. With 2 there, the weights sum to one.
            Self::ZeroTangentCardinal => CubicMatrix {
                polynomials: [[0., -2., 4., -2.], [2., 0., -4., 2.], [0., 2., 2., -2.], [0., 0., -2., 2.]],
                divisor: 2.,
            },
            Self::BSpline => CubicMatrix {
                polynomials: [[1., -3., 3., -1.], [4., 0., -6., 3.], [1., 3., 3., -3.], [0., 0., 0., 1.]],
                divisor: 6.,
            },
            Self::MitchellNetravali => CubicMatrix {
                polynomials: [[1., -9., 15., -7.], [16., 0., -36., 21.], [1., 9., 27., -21.], [0., 0., -6., 7.]],
                divisor: 18.,
            },
        }
    }
}
