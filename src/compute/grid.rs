//! The workgroups of a dispatch, and the walk over them.

/// The workgroups of a dispatch, along x, y and z.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    /// The id of the first.
    pub base: [u32; 3],
    pub count: [u32; 3],
}

/// Workgroups that follow each other along x and share a group, or a single workgroup.
pub struct Run {
    pub first_id: [u32; 3],
    pub workgroups: u32,
}

/// Walks over a grid in runs, row by row. The last run of a row may be shorter than the others.
pub struct Runs {
    grid: Grid,
    run_length: u32,
    /// Where the next run starts, counted from the grid's base.
    next: [u32; 3],
}

impl Runs {
    pub fn total(grid: Grid, run_length: u32) -> usize {
        let [width, height, depth] = grid.count;
        let runs_per_row = width.div_ceil(run_length) as usize;
        runs_per_row.saturating_mul(height as usize).saturating_mul(depth as usize)
    }

    pub fn starting_at(first_run: usize, grid: Grid, run_length: u32) -> Self {
        let [width, height, _] = grid.count;
        let runs_per_row = width.div_ceil(run_length) as usize;
        let row = first_run / runs_per_row;

        let x = (first_run % runs_per_row) as u32 * run_length;
        let y = (row % height as usize) as u32;
        let z = (row / height as usize) as u32;
        Self { grid, run_length, next: [x, y, z] }
    }

    /// The next run. The caller counts them, and stops at the end of the grid.
    #[inline]
    pub fn take(&mut self) -> Run {
        let [width, height, _] = self.grid.count;
        let [x, y, z] = self.next;
        self.next = if width - x > self.run_length {
            [x + self.run_length, y, z]
        } else if y + 1 < height {
            [0, y + 1, z]
        } else {
            [0, 0, z + 1]
        };

        let [base_x, base_y, base_z] = self.grid.base;
        Run {
            first_id: [base_x.wrapping_add(x), base_y.wrapping_add(y), base_z.wrapping_add(z)],
            workgroups: self.run_length.min(width - x),
        }
    }
}
