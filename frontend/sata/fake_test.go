package sata_test

import (
	"cmp"
	"slices"
	"time"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/sata"
	"github.com/ssdsim/ssdsim/media"
)

const issue, resetTime = 2 * time.Microsecond, time.Millisecond

// The opcodes that fake knows, and the address at which it fails.
const (
	readPIO, writePIO, readDMA, writeDMA    = 0x29, 0x39, 0x25, 0x35
	readQueued, writeQueued, readLog, flush = 0x60, 0x61, 0x2f, 0xea

	badLBA = 0xbad
)

// fake is a device whose commands take a microsecond for each unit of their address, after their data.
type fake struct {
	link    frontend.Link
	pending []*frontend.Exchange
	halted  bool
	resets  []frontend.Reset
}

func newPort() (*sata.Port, *fake) {
	f := new(fake)
	return sata.NewPort(f, 2, issue, 0), f
}

func (f *fake) Link() *frontend.Link { return &f.link }

func (f *fake) Plan(c *frontend.Command) frontend.Plan {
	switch {
	case f.halted && c.Opcode != readLog:
	case c.Opcode == readPIO || c.Opcode == writePIO || c.Opcode == readLog:
		return frontend.Plan{Protocol: frontend.PIO, Out: c.Opcode == writePIO, Sectors: uint32(c.Count), Block: 2}
	case c.Opcode == readDMA || c.Opcode == writeDMA:
		return frontend.Plan{Protocol: frontend.DMA, Out: c.Opcode == writeDMA, Sectors: uint32(c.Count)}
	case c.Opcode == readQueued || c.Opcode == writeQueued:
		return frontend.Plan{Protocol: frontend.Queued, Out: c.Opcode == writeQueued, Sectors: uint32(c.Features)}
	}
	return frontend.Plan{}
}

func (f *fake) Start(x *frontend.Exchange, bus *media.Bus, at media.Time) {
	c := &x.Command
	x.Result, x.Moved = frontend.Result{Status: 0x50, Device: c.Device, Count: c.Count, LBA: c.LBA}, f.Plan(c).Sectors
	x.Done = (&media.Request{Bus: bus, Tag: uint8(c.Count) >> 3}).Transfer(x.Moved, at) + media.Time(c.LBA%1e4)*time.Microsecond
	switch f.halted = f.halted && c.Opcode != readLog; {
	case f.halted:
		x.Result.Status, x.Result.Error = 0x51, frontend.ErrorAborted
	case x.Corrupt:
		x.Result.Status, x.Result.Error = 0x51, frontend.ErrorCRC|frontend.ErrorAborted
	case c.LBA == badLBA:
		x.Result.Status, x.Result.Error, x.Moved = 0x51, frontend.ErrorUncorrectable, 0
	}
	f.pending = append(f.pending, x)
	slices.SortStableFunc(f.pending, func(a, b *frontend.Exchange) int { return cmp.Compare(a.Done, b.Done) })
}

func (f *fake) Next(until media.Time) *frontend.Exchange {
	if len(f.pending) == 0 || f.pending[0].Done > until {
		return nil
	}
	x := f.pending[0]
	if f.pending = f.pending[1:]; x.Result.Error != 0 && f.Plan(&x.Command).Protocol == frontend.Queued {
		f.Halt(nil, 0)
	}
	return x
}

func (f *fake) Halt(*frontend.Command, media.Time) { f.pending, f.halted = nil, true }

func (f *fake) Reset(kind frontend.Reset, at media.Time) (frontend.Result, media.Time) {
	f.resets, f.pending, f.halted, f.link.Asleep = append(f.resets, kind), nil, false, false
	return frontend.Result{Status: 0x50, Error: 1, Count: 1, LBA: 1}, at + resetTime
}
