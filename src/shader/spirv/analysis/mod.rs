//! What can be seen in a parsed module without running it, and must be known before it is translated.

mod calls;
mod escaping;
mod loop_counters;
mod modes;
mod stores;

pub use self::calls::reachable_functions;
pub use self::loop_counters::variables_indexed_by_counter;
pub use self::modes::find_modes;
use super::module::Module;

/// Fills in the fields of the module, its functions and its blocks that parsing leaves empty.
pub fn annotate(module: &mut Module<'_>) {
    for function in module.functions.values_mut() {
        function.escaping = escaping::find_escaping_results(function);
    }
    module.stores = stores::find_stores(module);
    stores::note_written_variables(module);
}
