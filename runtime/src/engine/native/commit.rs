//! What a step does once it has succeeded.

use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, types};
use cranelift_codegen::isa::TargetFrontendConfig;
use quartz_compiler::equations::{Probe, Store};
use quartz_compiler::expr::graph::FALSE;
use quartz_compiler::expr::op::{MemoryId, RegisterId};

use super::frame::{Place, Shown};
use super::generate::{Generator, offset};
use super::heap::{Call, Held};

impl Generator<'_> {
    /// Stores what the step shows.
    pub fn record(&mut self) {
        for (&probe, &shown) in self.machine.probes.iter().zip(&self.layout.shown) {
            match (probe, shown) {
                (Probe::Node(id), Shown::Place(Place { held: Held::Boxed, at })) => _ = self.put(id, at),
                (Probe::Node(id), Shown::Place(Place { at, .. })) => {
                    let value = self.word(id);
                    self.store(value, self.words, at);
                }
                _ => {}
            }
        }
    }

    /// Updates what exists only once: resident and boxed registers, and memories.
    pub fn commit(&mut self, resident: &[RegisterId], boxed: &[RegisterId], config: TargetFrontendConfig) {
        let machine = self.machine;
        let values: Vec<_> =
            resident.iter().map(|&register| (self.resident[register], self.word(machine.next[register]))).collect();
        // A value on the heap may lie in a slot that is about to be overwritten, so all are copied first.
        let stage = |generator: &mut Self, id, held| match held {
            Held::Boxed => {
                let slot = generator.storage.heap.allocate(1);
                generator.put(id, slot)
            }
            _ => generator.word(id),
        };
        let staged: Vec<_> = boxed.iter().map(|&register| stage(self, machine.next[register], Held::Boxed)).collect();
        let stores =
            machine.memories.iter().flat_map(|(id, memory)| memory.stores.iter().map(move |&store| (id, store)));
        let stores: Vec<_> = stores
            .map(|(id, store)| (id, store, stage(self, store.value, self.layout.memories[id].first.held)))
            .collect();

        machine.memories.ids().for_each(|memory| self.clear(memory, config));
        stores.into_iter().for_each(|(memory, store, value)| self.store_element(memory, store, value));
        for (&register, value) in boxed.iter().zip(staged) {
            let slot = self.int(self.layout.registers[register].at as i64);
            self.call(Call::Put(Held::Boxed), value, slot);
        }
        values
            .into_iter()
            .filter_map(|(variable, value)| Some((variable?, value)))
            .for_each(|(variable, value)| self.b.def_var(variable, value));
    }

    fn clear(&mut self, memory: MemoryId, config: TargetFrontendConfig) {
        let clear = self.machine.memories[memory].clear;
        let array = self.layout.memories[memory];
        if clear == FALSE {
            return;
        }
        let clear = self.word(clear);
        self.only_if(clear, true, |generator| {
            if array.first.held == Held::Boxed {
                let first = generator.int(array.first.at as i64);
                let length = generator.int(array.length as i64);
                generator.call(Call::Clear, first, length);
            } else {
                let first = generator.b.ins().iadd_imm_s(generator.words, i64::from(offset(array.first.at)));
                let zero = generator.b.ins().iconst(types::I8, 0);
                let bytes = generator.int((array.length * array.unit_bytes) as i64);
                generator.b.call_memset(config, first, zero, bytes);
            }
        });
    }

    fn store_element(&mut self, memory: MemoryId, store: Store, value: ir::Value) {
        let array = self.layout.memories[memory];
        let guard = self.word(store.guard);
        let (index, _) = self.index(store.offset, array.length);
        let address = self.address(array, index);
        if array.first.held == Held::Boxed {
            return self.only_if(guard, false, |generator| _ = generator.call(Call::Put(Held::Boxed), value, address));
        }
        // A store that is not wanted goes to a spare word, which is cheaper than a branch that cannot be predicted.
        let spare = offset(self.storage.allocate(1));
        let spare = self.b.ins().iadd_imm_s(self.words, i64::from(spare));
        let address = self.b.ins().select(guard, address, spare);
        let unit = array.unit();
        let value = if self.b.func.dfg.value_type(value) == unit { value } else { self.b.ins().ireduce(unit, value) };
        self.b.ins().store(MemFlagsData::trusted(), value, address, 0);
    }
}
