//! A netlist laid out for the handlers: who reads each net, with what delay, from what level.

use warpweft::{LpId, Time};

use super::gate::Kind;
use super::netlist::Netlist;

/// An input, gate or flip-flop.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    pub kind: Kind,
    pub delay: Time,
    pub inputs: u32,
    /// At rest, inputs and flip-flops are low and the gates have settled. Runs start there.
    pub high_inputs_at_rest: u32,
    first_reader: u32,
    end_of_readers: u32,
}

impl Cell {
    #[inline]
    pub fn output(&self, high_inputs: u32) -> bool {
        self.kind.output(high_inputs, self.inputs)
    }

    pub fn is_high_at_rest(&self) -> bool {
        !self.kind.is_clocked() && self.output(self.high_inputs_at_rest)
    }
}

/// The cells, numbered as LPs in the order of the netlist's nets.
#[derive(Debug)]
pub(super) struct Wiring {
    cells: Vec<Cell>,
    /// Sorted by the net read. A gate that reads a net twice is listed twice.
    readers: Vec<LpId>,
    critical_path: Time,
}

impl Wiring {
    /// The probe reads the outputs or, with `probes_all`, every net.
    pub fn new(netlist: &Netlist<'_>, delay_of: impl Fn(Kind) -> Time, probes_all: bool) -> Self {
        let nets = &netlist.nets;
        let mut is_probed = vec![probes_all; nets.len()];
        for &output in &netlist.outputs {
            is_probed[output] = true;
        }
        let probed = (0..nets.len()).filter(|&net| is_probed[net]);
        let mut wires: Vec<(u32, u32)> =
            probed.map(|net| (net as u32, nets.len() as u32)).collect();
        for (reader, net) in (0..).zip(nets) {
            wires.extend(net.inputs.iter().map(|&input| (input as u32, reader)));
        }
        wires.sort_unstable();
        let start_of = |net: u32| wires.partition_point(|&(read, _)| read < net) as u32;
        let cells = (0..).zip(nets).map(|(index, net)| Cell {
            kind: net.kind,
            delay: delay_of(net.kind),
            inputs: net.inputs.len() as u32,
            high_inputs_at_rest: 0,
            first_reader: start_of(index),
            end_of_readers: start_of(index + 1),
        });
        let mut cells: Vec<Cell> = cells.collect();

        // In the netlist's order a gate's inputs are known before it is reached.
        let mut settles_by: Vec<Time> = cells.iter().map(|cell| cell.delay).collect();
        for (index, net) in nets.iter().enumerate() {
            let high = net
                .inputs
                .iter()
                .filter(|&&input| cells[input].is_high_at_rest());
            cells[index].high_inputs_at_rest = high.count() as u32;
            if !net.kind.is_clocked() {
                let latest = net.inputs.iter().map(|&input| settles_by[input]).max();
                settles_by[index] = latest.unwrap_or(Time::ZERO) + cells[index].delay;
            }
        }
        let flip_flops = nets.iter().filter(|net| net.kind == Kind::FlipFlop);
        let sampled = flip_flops
            .flat_map(|net| &net.inputs)
            .chain(&netlist.outputs);
        Self {
            critical_path: sampled
                .map(|&net| settles_by[net])
                .max()
                .unwrap_or(Time::ZERO),
            readers: wires.iter().map(|&(_, reader)| LpId(reader)).collect(),
            cells,
        }
    }

    /// The LP after the last cell.
    pub fn probe(&self) -> LpId {
        LpId(self.cells.len() as u32)
    }

    #[inline]
    pub fn cell(&self, net: LpId) -> &Cell {
        &self.cells[net.index()]
    }

    pub fn cells(&self) -> impl Iterator<Item = (LpId, &Cell)> {
        (0..).map(LpId).zip(&self.cells)
    }

    #[inline]
    pub fn readers(&self, net: LpId) -> &[LpId] {
        let cell = self.cell(net);
        &self.readers[cell.first_reader as usize..cell.end_of_readers as usize]
    }

    /// The latest that an output or a flip-flop's input can change, from the start of a cycle.
    pub fn critical_path(&self) -> Time {
        self.critical_path
    }
}
