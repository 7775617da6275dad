package ata

import (
	"sync"

	"github.com/ssdsim/ssdsim/frontend"
)

// The opcodes that are named elsewhere.
const (
	RequestSense      = 0x03
	DataSetManagement = 0x06
	ReadSectors       = 0x20
	ReadSectorsExt    = 0x24
	ReadDMAExt        = 0x25
	ReadNativeMaxExt  = 0x27
	ReadLogExt        = 0x2f
	WriteSectors      = 0x30
	WriteSectorsExt   = 0x34
	WriteDMAExt       = 0x35
	WriteDMAFUAExt    = 0x3d
	ReadLogDMAExt     = 0x47
	ReadQueued        = 0x60
	WriteQueued       = 0x61
	Smart             = 0xb0
	EraseSectors      = 0xc0
	ReadDMA           = 0xc8
	WriteDMA          = 0xca
	StandbyImmediate  = 0xe0
	IdleImmediate     = 0xe1
	FlushCache        = 0xe7
	FlushCacheExt     = 0xea
	Identify          = 0xec
	SetFeatures       = 0xef
	ErasePrepare      = 0xf3
	ReadNativeMax     = 0xf8

	deviceConfiguration = 0xb1
	setMax              = 0xf9
)

// trait is a property of an opcode.
type trait uint8

const (
	ext       trait = 1 << iota // 48-bit
	addressed                   // it names a range of user sectors
	out
	fua
	multiple
	long
	touches // user data, without naming a range
	changes // user data
)

// opcode is what the command layer knows of one opcode, whichever drives have it.
type opcode struct {
	run      func(d *Device, t *task)
	protocol frontend.Protocol
	traits   trait
	// plan gives the data phase of a command that is not addressed. Without it there is none.
	plan func(d *Device, c *frontend.Command) frontend.Plan
}

func pioIn(sectors uint32) frontend.Plan {
	return frontend.Plan{Protocol: frontend.PIO, Sectors: sectors, Block: 1}
}

func pioOut(sectors uint32) frontend.Plan {
	return frontend.Plan{Protocol: frontend.PIO, Out: true, Sectors: sectors, Block: 1}
}

// counted is the plan of a command that moves one sector or, if it is 48-bit, as many as its count.
func counted(run func(*Device, *task), protocol frontend.Protocol, traits trait) opcode {
	return opcode{run: run, protocol: protocol, traits: traits, plan: func(_ *Device, c *frontend.Command) frontend.Plan {
		p := frontend.Plan{Protocol: protocol, Out: traits&out != 0, Sectors: 1, Block: 1}
		if traits&ext != 0 {
			p.Sectors = uint32(c.Count)
		}
		return p
	}}
}

// TakesData reports whether a command's data, if it has any, goes to the drive.
func TakesData(c *frontend.Command) bool {
	switch feature := uint8(c.Features); c.Opcode {
	case Smart:
		return feature == smartWriteLog
	case deviceConfiguration:
		return feature == overlaySet
	case setMax:
		return true
	}
	return opcodes()[c.Opcode].traits&out != 0
}

var opcodes = sync.OnceValue(func() *[256]opcode {
	const pio, dma, queued = frontend.PIO, frontend.DMA, frontend.Queued
	type dev = Device
	read := func(p frontend.Protocol, t trait) opcode {
		return opcode{run: (*dev).read, protocol: p, traits: t | addressed}
	}
	write := func(p frontend.Protocol, t trait) opcode {
		return opcode{run: (*dev).write, protocol: p, traits: t | addressed | out | changes}
	}
	table := [256]opcode{
		ReadSectors: read(pio, 0), ReadSectorsExt: read(pio, ext), 0xc4: read(pio, multiple), 0x29: read(pio, ext|multiple),
		ReadDMA: read(dma, 0), ReadDMAExt: read(dma, ext), ReadQueued: read(queued, ext),
		WriteSectors: write(pio, 0), WriteSectorsExt: write(pio, ext), 0xc5: write(pio, multiple), 0x39: write(pio, ext|multiple),
		0xce: write(pio, ext|multiple|fua), WriteDMA: write(dma, 0), WriteDMAExt: write(dma, ext),
		WriteDMAFUAExt: write(dma, ext|fua), WriteQueued: write(queued, ext),

		0x22:              {run: (*dev).readLong, protocol: pio, traits: addressed | long},
		0x32:              {run: (*dev).writeLong, protocol: pio, traits: addressed | long | out | changes},
		0x40:              {run: (*dev).verify, traits: addressed},
		0x42:              {run: (*dev).verify, traits: addressed | ext},
		0x45:              {run: (*dev).writeUncorrectable, traits: addressed | ext | changes},
		0x50:              counted((*dev).formatTrack, pio, out|touches|changes),
		0xf7:              {run: (*dev).formatUnit, traits: touches | changes},
		EraseSectors:      {run: (*dev).erase, traits: addressed | changes},
		DataSetManagement: counted((*dev).trim, dma, ext|out|touches|changes),
		FlushCache:        {run: (*dev).flush},
		FlushCacheExt:     {run: (*dev).flush, traits: ext},

		RequestSense: {run: (*dev).requestSense},
		0x10:         {run: (*dev).recalibrate},
		0x70:         {run: (*dev).seek},
		0x87:         {run: (*dev).translateSector},
		0x90:         {run: (*dev).diagnose},
		0x91:         {run: (*dev).setGeometry},
		0x92:         {run: (*dev).downloadMicrocode, traits: out, plan: (*dev).planMicrocode},
		0xc6:         {run: (*dev).setMultiple},
		0xe4:         counted((*dev).readBuffer, pio, 0),
		0xe8:         counted((*dev).writeBuffer, pio, out),
		Identify:     counted((*dev).identify, pio, 0),
		0xee:         counted((*dev).identify, dma, 0),
		SetFeatures:  {run: (*dev).setFeatures},
		0xf0:         {run: (*dev).senseCondition},
		0xfa:         {run: (*dev).delayedWrite},

		StandbyImmediate: {run: (*dev).standbyImmediate},
		IdleImmediate:    {run: (*dev).idleImmediate},
		0xe2:             {run: (*dev).standby},
		0xe3:             {run: (*dev).idle},
		0xe5:             {run: (*dev).checkPowerMode},
		0xe6:             {run: (*dev).sleep},

		0xf1:                counted((*dev).setPassword, pio, out),
		0xf2:                counted((*dev).unlock, pio, out),
		ErasePrepare:        {run: func(*Device, *task) {}},
		0xf4:                counted((*dev).eraseUnit, pio, out|changes),
		0xf5:                {run: (*dev).freeze},
		0xf6:                counted((*dev).disablePassword, pio, out),
		ReadNativeMax:       {run: (*dev).readNativeMax},
		ReadNativeMaxExt:    {run: (*dev).readNativeMax, traits: ext},
		setMax:              {run: (*dev).setMax, plan: (*dev).planSetMax},
		0x37:                {run: (*dev).setMaxAddress, traits: ext},
		deviceConfiguration: {run: (*dev).configure, plan: (*dev).planConfigure},

		Smart:         {run: (*dev).smart, plan: (*dev).planSMART},
		ReadLogExt:    counted((*dev).readLogExt, pio, ext),
		ReadLogDMAExt: counted((*dev).readLogExt, dma, ext),
		0x3f:          counted((*dev).writeLogExt, pio, ext|out),
		0x57:          counted((*dev).writeLogExt, dma, ext|out),
	}
	// No-retry forms, writes that need no erase or do not verify, and the old codes of the power commands.
	for alias, code := range map[int]int{
		0x21: 0x20, 0x23: 0x22, 0x31: 0x30, 0x33: 0x32, 0x41: 0x40, 0xc9: 0xc8, 0xcb: 0xca, 0x38: 0x30, 0x3c: 0x30, 0xcd: 0xc5,
		0x94: 0xe0, 0x95: 0xe1, 0x96: 0xe2, 0x97: 0xe3, 0x98: 0xe5, 0x99: 0xe6,
	} {
		table[alias] = table[code]
	}
	for step := range 16 {
		table[0x10+step], table[0x70+step] = table[0x10], table[0x70]
	}
	return &table
})
