//! Commands, and finding one by its name.

use crate::api::boundary::{CommandFunction, CommandPointer, DispatchLevel, EntryPoint};

/// A command's name, and the function behind it.
pub struct Command {
    pub name: &'static str,
    /// Of the name without its vendor's suffix.
    hash: u32,
    pub level: DispatchLevel,
    /// Whether the command becomes core when its extension does.
    pub is_promotable: bool,
    pub entry_point: EntryPoint,
}

/// What the application must have enabled to get a command by one of its names.
#[derive(Clone, Copy)]
pub enum Requirement {
    MinorVersion(u32),
    /// By its number in Khronos's registry.
    Extension(i32),
}

/// Lists commands, as in `commands![PFN_vkCreateSampler => sampler::create_sampler]`. Naming a command by its pointer
/// type lets the compiler check the spelling, and the size of each parameter and of the result. `#[not_promoted]` marks
/// one that a core version left in its extension.
macro_rules! commands {
    ($($(#[$mark:ident])? $pointer_type:ident => $function:expr),* $(,)?) => {
        &[$(
            $crate::api::registry::Command::new::<vulkanalia_sys::$pointer_type, _, _>(
                stringify!($pointer_type),
                &$function,
            )$(.$mark())?
        ),*]
    };
}
pub(crate) use commands;

impl Command {
    pub const fn new<Pointer: CommandPointer, F: CommandFunction<Parameters>, Parameters>(
        pointer_type: &'static str,
        _: &F,
    ) -> Self {
        assert!(F::SIGNATURE.fits(&Pointer::SIGNATURE), "the function's parameters or result are not the command's");

        let (_, name) = pointer_type.split_at("PFN_".len());
        let hash = CommandName::new(name).hash;
        Self { name, hash, level: F::LEVEL, is_promotable: true, entry_point: F::ENTRY_POINT }
    }

    pub const fn not_promoted(self) -> Self {
        Self { is_promotable: false, ..self }
    }
}

/// A name that is looked for. The loader asks for a thousand for each device, so hashes are compared first.
pub struct CommandName<'a> {
    pub whole: &'a str,
    /// The name without a vendor's suffix, which all the aliases of a command share.
    stem: &'a str,
    hash: u32,
}

impl<'a> CommandName<'a> {
    pub const fn new(whole: &'a str) -> Self {
        let stem = without_vendor_suffix(whole);
        Self { whole, stem, hash: hash(stem.as_bytes()) }
    }

    pub fn has_vendor_suffix(&self) -> bool {
        self.stem.len() < self.whole.len()
    }

    /// The command whose name is this one, apart from the suffix.
    pub fn find_in(&self, commands: &'static [Command]) -> Option<&'static Command> {
        commands.iter().find(|command| command.hash == self.hash && without_vendor_suffix(command.name) == self.stem)
    }
}

/// No command's name ends in a capital but for its suffix.
const fn without_vendor_suffix(name: &str) -> &str {
    let mut length = name.len();
    while length > 0 && name.as_bytes()[length - 1].is_ascii_uppercase() {
        length -= 1;
    }
    let (stem, _suffix) = name.split_at(length);
    stem
}

const fn hash(mut bytes: &[u8]) -> u32 {
    let mut hash = 0_u32;
    while let [first, rest @ ..] = bytes {
        hash = hash.wrapping_mul(31).wrapping_add(*first as u32);
        bytes = rest;
    }
    hash
}
