//! Removes what no side effect depends on.

use super::{Definition, Function, Instruction, Value};

pub fn remove(function: &mut Function) {
    // What each result or carried value needs once it is needed.
    let mut needs: Vec<&[Value]> = vec![&[]; function.definitions.len()];
    let carried: Vec<_> =
        function.loops.iter().flatten().map(|carried| (carried.value, [carried.initial, carried.next])).collect();
    for (value, sources) in &carried {
        needs[value.index()] = sources;
    }
    let mut pending = Vec::new();
    for instruction in &function.body {
        match instruction {
            Instruction::Call(site) if site.call.has_effect() => pending.extend(&site.operands),
            Instruction::Call(site) => site.results.iter().for_each(|result| needs[result.index()] = &site.operands),
            Instruction::Guard(mask) => pending.push(*mask),
            Instruction::Loop(index) => pending.push(function.loops[*index][0].value),
            _ => {}
        }
    }
    let mut is_live = vec![false; function.definitions.len()];
    while let Some(value) = pending.pop() {
        if function.definition(value) != Definition::Undefined && !std::mem::replace(&mut is_live[value.index()], true)
        {
            pending.extend(function.operands(value).iter().chain(needs[value.index()]));
        }
    }
    function.body.retain_mut(|instruction| match instruction {
        Instruction::Alu(value) => is_live[value.index()],
        Instruction::Call(site) => {
            site.results
                .iter_mut()
                .filter(|result| !is_live[result.index()])
                .for_each(|result| *result = Value::UNDEFINED);
            site.call.has_effect() || site.results.iter().any(|result| *result != Value::UNDEFINED)
        }
        _ => true,
    });
    for carried in &mut function.loops {
        carried.retain(|carried| is_live[carried.value.index()]);
    }
}
