//! Shares the workers among the queues by time, with start-time fair queueing. So a queue of short submissions waits
//! for at most one submission of a busy queue at a time, and a queue saves up no claim while it is idle.

use super::QUEUE_COUNT;

/// Times are nanoseconds on a virtual clock, which stands at the start of the latest turn.
#[derive(Default)]
pub struct Fairness {
    clock: u64,
    /// For each queue, when its last turn ended.
    turn_ends: [u64; QUEUE_COUNT],
}

impl Fairness {
    fn next_start(&self, queue: usize) -> u64 {
        self.turn_ends[queue].max(self.clock)
    }

    /// The queue whose turn it is, of those that are ready.
    pub fn choose(&self, ready: impl Iterator<Item = usize>) -> Option<usize> {
        ready.min_by_key(|&queue| self.next_start(queue))
    }

    /// Records a turn.
    pub fn charge(&mut self, queue: usize, nanoseconds: u64) {
        self.clock = self.next_start(queue);
        // No turn is free, however coarse the timer.
        self.turn_ends[queue] = self.clock + nanoseconds.max(1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The turns of two queues that are always ready, and whose submissions take the given times.
    fn turns(fairness: &mut Fairness, durations: [u64; 2], count: usize) -> Vec<usize> {
        let mut turns = Vec::new();
        for _ in 0..count {
            let queue = fairness.choose(0..2).unwrap();
            fairness.charge(queue, durations[queue]);
            turns.push(queue);
        }
        turns
    }

    #[test]
    fn busy_queues_get_equal_time() {
        assert_eq!(turns(&mut Fairness::default(), [30, 10], 8), [0, 1, 1, 1, 0, 1, 1, 1]);
    }

    #[test]
    fn an_idle_queue_saves_up_nothing() {
        let mut fairness = Fairness::default();
        for _ in 0..100 {
            fairness.charge(0, 10);
        }
        assert_eq!(turns(&mut fairness, [10, 10], 4), [1, 0, 1, 0]);
    }
}
