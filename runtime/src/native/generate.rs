//! The function that runs steps: its loop, its checks and its stores.
//!
//! Cranelift places a pure instruction where its result is first needed, so the order that matters
//! here is that of the stores and branches.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, AbiParam, Block, BlockArg, Function, InstBuilder, MemFlagsData, SigRef, types};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use quartz_compiler::equations::{Probe, Store};
use quartz_compiler::graph::{FALSE, NodeId};
use quartz_compiler::id::Arena;
use quartz_compiler::lower::{Item, LoopId, Machine, Target};
use quartz_compiler::op::{CarriedId, MemoryId, Op, RegisterId};
use rustc_hash::FxHashMap;

use super::frame::{CURRENT_BANK, ENDED, Frame, Layout, Place, REMAINING, Shown, Storage};
use super::heap::{Call, Held};
use super::operand::{Operand, boxed_nodes};

/// How many registers of the program stay in the processor's registers from step to step.
const RESIDENT: usize = 10;
/// Up to this many checks get a branch each; more share them.
const MOST_BRANCHES: usize = 128;

pub struct Generator<'a> {
    pub b: FunctionBuilder<'a>,
    pub machine: &'a Machine,
    pub layout: &'a Layout,
    pub storage: &'a mut Storage,
    /// Which nodes are computed on the heap.
    pub boxed: Arena<NodeId, bool>,
    pub operands: Arena<NodeId, Option<Operand>>,
    /// The nodes for a loop's value during its rounds and after them.
    pub leaves: FxHashMap<CarriedId, [Option<NodeId>; 2]>,
    pub resident: Arena<RegisterId, Option<Variable>>,
    /// The addresses of the frame's words, of the heap, and of the bank that this step reads.
    pub words: ir::Value,
    pub heap: ir::Value,
    pub bank: ir::Value,
    pub helper: SigRef,
}

/// What is done with a node as soon as it has been computed.
#[derive(Clone, Copy)]
enum Use {
    Check,
    /// A check, and the gate before it.
    Gated(NodeId, NodeId),
    Next(RegisterId),
}

pub fn offset(word: usize) -> i32 {
    (8 * word) as i32
}

pub fn generate(
    machine: &Machine,
    target: &Target,
    frame: &mut Frame,
    function: &mut Function,
    config: TargetFrontendConfig,
) {
    let mut signature = function.signature.clone();
    signature.params.push(AbiParam::new(types::I64));
    let mut context = FunctionBuilderContext::new();
    let mut b = FunctionBuilder::new(function, &mut context);
    let entry = b.create_block();
    b.append_block_params_for_function_params(entry);
    b.switch_to_block(entry);
    let (words, heap, until_end) = (b.block_params(entry)[0], b.block_params(entry)[1], b.block_params(entry)[2]);

    let mut leaves = FxHashMap::<_, [_; 2]>::default();
    for id in machine.graph.ids() {
        if let Op::Carried(carried) | Op::Settled(carried) = machine.graph[id].op {
            leaves.entry(carried).or_default()[usize::from(machine.graph[id].op == Op::Settled(carried))] = Some(id);
        }
    }
    let Frame { layout, storage } = frame;
    let mut generator = Generator {
        helper: b.import_signature(signature),
        b,
        machine,
        boxed: boxed_nodes(machine, layout),
        operands: machine.graph.table(None),
        leaves,
        resident: Arena::filled(None, layout.registers.len()),
        layout,
        storage,
        words,
        heap,
        bank: words,
    };
    let mut changing: Arena<RegisterId, _> =
        machine.next.iter().map(|(register, &next)| machine.graph[next].op != Op::Register(register)).collect();
    for (register, known) in target.known.iter().flat_map(Arena::iter) {
        changing[register] &= Some(known) != machine.graph.value(machine.next[register]);
    }
    machine.packs.iter().flatten().for_each(|&register| changing[register] = false);
    generator.function(&changing.ids().filter(|&register| changing[register]).collect::<Vec<_>>(), until_end, config);
    generator.b.seal_all_blocks();
    generator.b.finalize(config);
}

impl Generator<'_> {
    pub fn int(&mut self, value: i64) -> ir::Value {
        self.b.ins().iconst(types::I64, value)
    }

    pub fn load(&mut self, ty: ir::Type, base: ir::Value, word: usize, flags: MemFlagsData) -> ir::Value {
        let low_byte = if ty == types::I8 && cfg!(target_endian = "big") { 7 } else { 0 };
        self.b.ins().load(ty, flags, base, offset(word) + low_byte)
    }

    pub fn store(&mut self, value: ir::Value, base: ir::Value, word: usize) {
        let low_byte =
            if self.b.func.dfg.value_type(value) == types::I8 && cfg!(target_endian = "big") { 7 } else { 0 };
        self.b.ins().store(MemFlagsData::trusted(), value, base, offset(word) + low_byte);
    }

    /// Goes to `taken` if the condition holds, and continues in a new block otherwise.
    fn leave_if(&mut self, condition: ir::Value, taken: Block) {
        let onward = self.b.create_block();
        self.b.ins().brif(condition, taken, &[], onward, &[]);
        self.b.seal_block(onward);
        self.b.switch_to_block(onward);
    }

    /// Runs `body` only if the condition holds.
    pub fn only_if(&mut self, condition: ir::Value, cold: bool, body: impl FnOnce(&mut Self)) {
        let (then, onward) = (self.b.create_block(), self.b.create_block());
        if cold {
            self.b.set_cold_block(then);
        }
        self.b.ins().brif(condition, then, &[], onward, &[]);
        self.b.seal_block(then);
        self.b.switch_to_block(then);
        body(self);
        self.b.ins().jump(onward, &[]);
        self.b.seal_block(onward);
        self.b.switch_to_block(onward);
    }

    fn variable(&mut self, value: ir::Value) -> Variable {
        let variable = self.b.declare_var(self.b.func.dfg.value_type(value));
        self.b.def_var(variable, value);
        variable
    }

    fn function(&mut self, changing: &[RegisterId], until_end: ir::Value, config: TargetFrontendConfig) {
        let (machine, layout, words, trusted) = (self.machine, self.layout, self.words, MemFlagsData::trusted());
        let (start, count) =
            (self.load(types::I64, words, CURRENT_BANK, trusted), self.load(types::I64, words, REMAINING, trusted));
        let first_bank = self.b.ins().iadd(words, start);
        let (bank, remaining) = (self.variable(first_bank), self.variable(count));
        let resident = self.choose_resident(changing);
        for &register in &resident {
            let Place { held, at } = layout.registers[register];
            let value = self.load(held.ty(), first_bank, at, trusted);
            self.resident[register] = Some(self.variable(value));
        }
        let [step, alarm, finish] = [(); 3].map(|()| self.b.create_block());
        self.b.set_cold_block(alarm);
        self.b.ins().jump(step, &[]);

        self.b.switch_to_block(step);
        self.bank = self.b.use_var(bank);
        let (boxed, in_words): (Vec<RegisterId>, Vec<_>) =
            changing.iter().partition(|&&register| layout.registers[register].held == Held::Boxed);
        let banked: Vec<_> = in_words.into_iter().filter(|&register| self.resident[register].is_none()).collect();
        let other_bank = if banked.is_empty() {
            self.bank
        } else {
            let twice = self.b.ins().iadd(words, words);
            let both =
                self.b.ins().iadd_imm_s(twice, i64::from(offset(layout.banks[0])) + i64::from(offset(layout.banks[1])));
            self.b.ins().isub(both, self.bank)
        };
        self.compute(&banked, other_bank, alarm);

        // The step has succeeded. What it shows is recorded only if it is the last.
        let left = self.b.use_var(remaining);
        let left = self.b.ins().iadd_imm_s(left, -1);
        let mut is_last = self.b.ins().icmp_imm_s(IntCC::Equal, left, 0);
        let ends = self.word(machine.ends);
        if machine.ends != FALSE {
            let wanted = self.b.ins().ireduce(types::I8, until_end);
            let stops = self.b.ins().band(ends, wanted);
            is_last = self.b.ins().bor(is_last, stops);
        }
        let last = self.b.create_block();
        self.b.set_cold_block(last);
        self.leave_if(is_last, last);
        for onward in [step, finish] {
            if onward == finish {
                self.b.seal_block(last);
                self.b.switch_to_block(last);
                self.store(ends, words, ENDED);
                self.record();
            }
            self.commit(&resident, &boxed, config);
            self.b.def_var(bank, other_bank);
            self.b.def_var(remaining, left);
            self.b.ins().jump(onward, &[]);
        }

        for (block, status) in [(alarm, 1), (finish, 0)] {
            self.b.switch_to_block(block);
            let (bank, left) = (self.b.use_var(bank), self.b.use_var(remaining));
            let start = self.b.ins().isub(bank, words);
            self.store(start, words, CURRENT_BANK);
            self.store(left, words, REMAINING);
            for (register, variable) in
                resident.iter().filter_map(|&register| Some((register, self.resident[register]?))).collect::<Vec<_>>()
            {
                let value = self.b.use_var(variable);
                self.store(value, bank, layout.registers[register].at);
            }
            let status = self.int(status);
            self.b.ins().return_(&[status]);
        }
    }

    /// All registers if they are few; else those whose new value takes the longest chain of operations.
    fn choose_resident(&self, changing: &[RegisterId]) -> Vec<RegisterId> {
        let graph = &self.machine.graph;
        let (mut depth, mut indexed) =
            (graph.table(0usize), Arena::<RegisterId, _>::filled(false, self.resident.len()));
        for id in graph.ids() {
            depth[id] = graph.operands(id).map(|operand| depth[operand] + 1).max().unwrap_or(0);
            for element in graph.operands(id).skip(1).filter(|_| matches!(graph[id].op, Op::Select(_))) {
                if let Op::Register(register) = graph[element].op {
                    indexed[register] = true;
                }
            }
        }
        let fits = |&register: &RegisterId| self.layout.registers[register].held != Held::Boxed && !indexed[register];
        let mut chosen: Vec<_> = changing.iter().copied().filter(fits).collect();
        if chosen.len() > RESIDENT {
            chosen.retain(|&register| {
                self.layout.registers[register].held != Held::Bool && depth[self.machine.next[register]] > 0
            });
            chosen.sort_by_key(|&register| std::cmp::Reverse(depth[self.machine.next[register]]));
            chosen.truncate(RESIDENT / 3);
        }
        chosen
    }

    /// Computes all nodes, with each check and each store to the other bank as early as it can be made.
    fn compute(&mut self, banked: &[RegisterId], other_bank: ir::Value, alarm: Block) {
        let machine = self.machine;
        let check = |(gate, failed): (Option<NodeId>, _)| {
            gate.map_or((failed, Use::Check), |gate| (gate.max(failed), Use::Gated(gate, failed)))
        };
        let mut uses: Vec<_> = machine.checks().into_iter().map(check).collect();
        let group = uses.len().div_ceil(MOST_BRANCHES);
        uses.extend(banked.iter().map(|&register| (machine.next[register], Use::Next(register))));
        uses.sort_by_key(|&(id, _)| std::cmp::Reverse(id));
        let mut failed = Vec::new();
        for item in machine.code().iter().map(Some).chain([None]) {
            item.inspect(|item| self.item(item));
            while let Some((id, what)) = uses.pop_if(|(id, _)| self.operands[*id].is_some()) {
                match what {
                    Use::Next(register) => {
                        let value = self.reloaded(id);
                        self.store(value, other_bank, self.layout.registers[register].at);
                    }
                    Use::Check => failed.push(self.word(id)),
                    Use::Gated(gate, rest) => {
                        let gate = self.word(gate);
                        self.only_if(gate, true, |generator| {
                            let failed = generator.word(rest);
                            generator.leave_if(failed, alarm);
                        });
                    }
                }
                if failed.len() >= group || uses.is_empty() {
                    let any = failed.drain(..).reduce(|a, b| self.b.ins().bor(a, b));
                    any.inspect(|&any| self.leave_if(any, alarm));
                }
            }
        }
    }

    fn item(&mut self, item: &Item) {
        match item {
            &Item::Node(id) => self.operands[id] = Some(self.node(id)),
            Item::Loop(id, body) => self.repeat(*id, body),
        }
    }

    fn repeat(&mut self, id: LoopId, body: &[Item]) {
        let (machine, round, after) = (self.machine, self.b.create_block(), self.b.create_block());
        let mut carried = Vec::new();
        for &value in &machine.loops[id].carried {
            let [Some(during), Some(settled)] = self.leaves[&value] else { continue };
            let held = Held::of(machine.graph[during].sort, &machine.ranges[during]);
            let slots = (held == Held::Boxed).then(|| self.storage.heap.allocate(2));
            for (leaf, block) in [(during, round), (settled, after)] {
                self.operands[leaf] = Some(Operand { held, value: self.b.append_block_param(block, held.ty()) });
            }
            carried.push((machine.carried[value], during, slots));
        }
        let values = |generator: &mut Self, next: bool| -> Vec<_> {
            let sources =
                carried.iter().map(|&(value, _, slots)| (if next { value.next } else { value.initial }, slots));
            generator.assign_all(&sources.collect::<Vec<_>>())
        };
        let arguments = |values: &[ir::Value]| values.iter().map(|&value| BlockArg::Value(value)).collect::<Vec<_>>();
        let initial = values(self, false);
        self.b.ins().jump(round, &arguments(&initial));

        self.b.switch_to_block(round);
        body.iter().for_each(|item| self.item(item));
        let next = values(self, true);
        // What is not in a word changes only together with the rail that says that it is known.
        let mut changed = self.int(0);
        for (&(_, during, _), &next) in carried.iter().zip(&next) {
            if let Operand { held: Held::Bool | Held::Signed | Held::Unsigned, value } = self.operand(during) {
                let difference = self.b.ins().bxor(value, next);
                let difference = self.widen(difference);
                changed = self.b.ins().bor(changed, difference);
            }
        }
        if machine.loops[id].done != FALSE {
            let (done, unsettled) = (self.word(machine.loops[id].done), self.b.create_block());
            self.b.ins().brif(done, after, &arguments(&next), unsettled, &[]);
            self.b.seal_block(unsettled);
            self.b.switch_to_block(unsettled);
        }
        self.b.ins().brif(changed, round, &arguments(&next), after, &arguments(&next));
        self.b.seal_block(round);
        self.b.seal_block(after);
        self.b.switch_to_block(after);
    }

    /// Evaluates nodes for a simultaneous assignment. One with a pair of slots ends up in the first, by way of the second.
    fn assign_all(&mut self, sources: &[(NodeId, Option<usize>)]) -> Vec<ir::Value> {
        let staged: Vec<_> = sources
            .iter()
            .map(|&(id, slots)| if let Some(slot) = slots { self.put(id, slot + 1) } else { self.word(id) })
            .collect();
        let settle = |(value, &(_, slots)): (ir::Value, &(NodeId, Option<usize>))| {
            slots.map_or(value, |slot| {
                let slot = self.int(slot as i64);
                self.call(Call::Put(Held::Boxed), value, slot)
            })
        };
        staged.into_iter().zip(sources).map(settle).collect()
    }

    fn record(&mut self) {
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
    fn commit(&mut self, resident: &[RegisterId], boxed: &[RegisterId], config: TargetFrontendConfig) {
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
        let (clear, array) = (self.machine.memories[memory].clear, self.layout.memories[memory]);
        if clear == FALSE {
            return;
        }
        let clear = self.word(clear);
        self.only_if(clear, true, |generator| {
            if array.first.held == Held::Boxed {
                let (first, length) = (generator.int(array.first.at as i64), generator.int(array.length as i64));
                generator.call(Call::Clear, first, length);
            } else {
                let first = generator.b.ins().iadd_imm_s(generator.words, i64::from(offset(array.first.at)));
                let (zero, bytes) =
                    (generator.b.ins().iconst(types::I8, 0), generator.int((array.length * array.unit_bytes) as i64));
                generator.b.call_memset(config, first, zero, bytes);
            }
        });
    }

    fn store_element(&mut self, memory: MemoryId, store: Store, value: ir::Value) {
        let (array, guard) = (self.layout.memories[memory], self.word(store.guard));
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
