package ata

import (
	"github.com/ssdsim/ssdsim/frontend"
)

// The opcodes that the host driver issues.
const (
	DataSetManagement = 0x06
	ReadSectors       = 0x20
	ReadSectorsExt    = 0x24
	ReadDMAExt        = 0x25
	WriteSectors      = 0x30
	WriteSectorsExt   = 0x34
	WriteDMAExt       = 0x35
	WriteDMAFUAExt    = 0x3d
	ReadQueued        = 0x60
	WriteQueued       = 0x61
	EraseSectors      = 0xc0
	ReadDMA           = 0xc8
	WriteDMA          = 0xca
	StandbyImmediate  = 0xe0
	IdleImmediate     = 0xe1
	FlushCache        = 0xe7
	FlushCacheExt     = 0xea
	Identify          = 0xec
	SetFeatures       = 0xef
)

// trait is a property of an opcode.
type trait uint8

const (
	ext       trait = 1 << iota // 48-bit
	addressed                   // it names a range of sectors
	out
	fua
)

// opcode is what the command layer knows of one opcode, whichever drives have it.
type opcode struct {
	run      func(d *Device, t *task)
	protocol frontend.Protocol
	traits   trait
	sectors  func(c *frontend.Command) uint32 // of data, if the command is not addressed
}

func oneSector(*frontend.Command) uint32      { return 1 }
func countSectors(c *frontend.Command) uint32 { return uint32(c.Count) }

func opcodes() [256]opcode {
	const pio, dma, queued = frontend.PIO, frontend.DMA, frontend.Queued
	read := func(p frontend.Protocol, t trait) opcode {
		return opcode{run: (*Device).read, protocol: p, traits: t | addressed}
	}
	write := func(p frontend.Protocol, t trait) opcode {
		return opcode{run: (*Device).write, protocol: p, traits: t | addressed | out}
	}
	return [256]opcode{
		ReadSectors: read(pio, 0), 0x21: read(pio, 0), ReadSectorsExt: read(pio, ext),
		ReadDMA: read(dma, 0), 0xc9: read(dma, 0), ReadDMAExt: read(dma, ext), ReadQueued: read(queued, ext),
		WriteSectors: write(pio, 0), 0x31: write(pio, 0), WriteSectorsExt: write(pio, ext),
		WriteDMA: write(dma, 0), 0xcb: write(dma, 0), WriteDMAExt: write(dma, ext),
		WriteDMAFUAExt: write(dma, ext|fua), WriteQueued: write(queued, ext),

		FlushCache:        {run: (*Device).flush},
		FlushCacheExt:     {run: (*Device).flush, traits: ext},
		DataSetManagement: {run: (*Device).trim, protocol: dma, traits: ext | out, sectors: countSectors},
		EraseSectors:      {run: (*Device).erase, traits: addressed},
		StandbyImmediate:  {run: (*Device).standby},
		IdleImmediate:     {run: (*Device).idle},
		Identify:          {run: (*Device).identify, protocol: pio, sectors: oneSector},
		SetFeatures:       {run: (*Device).setFeatures},
	}
}
