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
)

// The other opcodes.
const (
	opRecalibrate         = 0x10
	opReadLong            = 0x22
	opReadMultipleExt     = 0x29
	opWriteLong           = 0x32
	opSetMaxExt           = 0x37
	opWriteMultipleExt    = 0x39
	opWriteLogExt         = 0x3f
	opVerify              = 0x40
	opVerifyExt           = 0x42
	opWriteUncorrectable  = 0x45
	opFormatTrack         = 0x50
	opWriteLogDMAExt      = 0x57
	opSeek                = 0x70
	opTranslateSector     = 0x87
	opDiagnostic          = 0x90
	opSetGeometry         = 0x91
	opDownloadMicrocode   = 0x92
	opOldIdleImmediate    = 0x95
	opDeviceConfiguration = 0xb1
	opReadMultiple        = 0xc4
	opWriteMultiple       = 0xc5
	opSetMultiple         = 0xc6
	opWriteMultipleFUAExt = 0xce
	opStandby             = 0xe2
	opIdle                = 0xe3
	opReadBuffer          = 0xe4
	opCheckPowerMode      = 0xe5
	opSleep               = 0xe6
	opWriteBuffer         = 0xe8
	opIdentifyDMA         = 0xee
	opSenseCondition      = 0xf0
	opSetPassword         = 0xf1
	opUnlock              = 0xf2
	opEraseUnit           = 0xf4
	opFreezeLock          = 0xf5
	opDisablePassword     = 0xf6
	opFormatUnit          = 0xf7
	opSetMax              = 0xf9
	opDelayedWrite        = 0xfa
)

// aliases maps an opcode to the one whose work it does.
var aliases = map[int]int{
	// The forms without retries.
	0x21: ReadSectors, 0x23: opReadLong, 0x31: WriteSectors, 0x33: opWriteLong, 0x41: opVerify, 0xc9: ReadDMA, 0xcb: WriteDMA,
	// CFA's writes without erase, and WRITE VERIFY.
	0x38: WriteSectors, 0xcd: opWriteMultiple, 0x3c: WriteSectors,
	// The old codes of the power commands.
	0x94: StandbyImmediate, opOldIdleImmediate: IdleImmediate, 0x96: opStandby, 0x97: opIdle, 0x98: opCheckPowerMode, 0x99: opSleep,
}

// trait is a property of an opcode.
type trait uint8

const (
	ext          trait = 1 << iota // 48-bit
	addressed                      // it names a range of user sectors
	dataOut                        // its data goes to the drive
	fua                            // forced unit access
	multiple                       // its PIO blocks have the size that SET MULTIPLE MODE chose
	long                           // the sector's ECC bytes follow it
	accessesData                   // user data, without naming a range, so a locked drive refuses it
	writesData                     // user data, so a write-protected drive refuses it
)

// opcode is what the command layer knows of one opcode, whichever drives have it.
type opcode struct {
	run      func(d *Device, t *task)
	protocol frontend.Protocol
	traits   trait
	// plan gives the data phase of a command that is not addressed. Without it there is none.
	plan func(d *Device, c *frontend.Command) frontend.Plan
}

// is reports whether the opcode has any of the traits.
func (op *opcode) is(traits trait) bool { return op.traits&traits != 0 }

func pioIn(sectors uint32) frontend.Plan {
	return frontend.Plan{Protocol: frontend.PIO, Sectors: sectors, Block: 1}
}

func pioOut(sectors uint32) frontend.Plan {
	return frontend.Plan{Protocol: frontend.PIO, Out: true, Sectors: sectors, Block: 1}
}

// counted is the plan of a command that moves one sector or, if it is 48-bit, as many as its count.
func counted(run func(*Device, *task), protocol frontend.Protocol, traits trait) opcode {
	return opcode{run: run, protocol: protocol, traits: traits, plan: func(_ *Device, c *frontend.Command) frontend.Plan {
		p := frontend.Plan{Protocol: protocol, Out: traits&dataOut != 0, Sectors: 1, Block: 1}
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
	case opDeviceConfiguration:
		return feature == overlaySet
	case opSetMax:
		return true
	}
	return opcodes()[c.Opcode].is(dataOut)
}

var opcodes = sync.OnceValue(func() *[256]opcode {
	const pio, dma, queued = frontend.PIO, frontend.DMA, frontend.Queued
	type dev = Device
	read := func(p frontend.Protocol, t trait) opcode {
		return opcode{run: (*dev).read, protocol: p, traits: t | addressed}
	}
	write := func(p frontend.Protocol, t trait) opcode {
		return opcode{run: (*dev).write, protocol: p, traits: t | addressed | dataOut | writesData}
	}
	table := [256]opcode{
		ReadSectors:       read(pio, 0),
		ReadSectorsExt:    read(pio, ext),
		opReadMultiple:    read(pio, multiple),
		opReadMultipleExt: read(pio, ext|multiple),
		ReadDMA:           read(dma, 0),
		ReadDMAExt:        read(dma, ext),
		ReadQueued:        read(queued, ext),

		WriteSectors:          write(pio, 0),
		WriteSectorsExt:       write(pio, ext),
		opWriteMultiple:       write(pio, multiple),
		opWriteMultipleExt:    write(pio, ext|multiple),
		opWriteMultipleFUAExt: write(pio, ext|multiple|fua),
		WriteDMA:              write(dma, 0),
		WriteDMAExt:           write(dma, ext),
		WriteDMAFUAExt:        write(dma, ext|fua),
		WriteQueued:           write(queued, ext),

		opReadLong:           {run: (*dev).readLong, protocol: pio, traits: addressed | long},
		opWriteLong:          {run: (*dev).writeLong, protocol: pio, traits: addressed | long | dataOut | writesData},
		opVerify:             {run: (*dev).verify, traits: addressed},
		opVerifyExt:          {run: (*dev).verify, traits: addressed | ext},
		opWriteUncorrectable: {run: (*dev).writeUncorrectable, traits: addressed | ext | writesData},
		opFormatTrack:        counted((*dev).formatTrack, pio, dataOut|accessesData|writesData),
		opFormatUnit:         {run: (*dev).formatUnit, traits: accessesData | writesData},
		EraseSectors:         {run: (*dev).erase, traits: addressed | writesData},
		DataSetManagement:    counted((*dev).trim, dma, ext|dataOut|accessesData|writesData),
		FlushCache:           {run: (*dev).flush},
		FlushCacheExt:        {run: (*dev).flush, traits: ext},

		RequestSense:        {run: (*dev).requestSense},
		opRecalibrate:       {run: (*dev).recalibrate},
		opSeek:              {run: (*dev).seek},
		opTranslateSector:   {run: (*dev).translateSector},
		opDiagnostic:        {run: (*dev).diagnose},
		opSetGeometry:       {run: (*dev).setGeometry},
		opDownloadMicrocode: {run: (*dev).downloadMicrocode, traits: dataOut, plan: (*dev).planMicrocode},
		opSetMultiple:       {run: (*dev).setMultiple},
		opReadBuffer:        counted((*dev).readBuffer, pio, 0),
		opWriteBuffer:       counted((*dev).writeBuffer, pio, dataOut),
		Identify:            counted((*dev).identify, pio, 0),
		opIdentifyDMA:       counted((*dev).identify, dma, 0),
		SetFeatures:         {run: (*dev).setFeatures},
		opSenseCondition:    {run: (*dev).senseCondition},
		opDelayedWrite:      {run: (*dev).delayedWrite},

		StandbyImmediate: {run: (*dev).standbyImmediate},
		IdleImmediate:    {run: (*dev).idleImmediate},
		opStandby:        {run: (*dev).standby},
		opIdle:           {run: (*dev).idle},
		opCheckPowerMode: {run: (*dev).checkPowerMode},
		opSleep:          {run: (*dev).sleep},

		opSetPassword:         counted((*dev).setPassword, pio, dataOut),
		opUnlock:              counted((*dev).unlock, pio, dataOut),
		ErasePrepare:          {run: func(*Device, *task) {}}, // it only has to be the previous command
		opEraseUnit:           counted((*dev).eraseUnit, pio, dataOut|writesData),
		opFreezeLock:          {run: (*dev).freeze},
		opDisablePassword:     counted((*dev).disablePassword, pio, dataOut),
		ReadNativeMax:         {run: (*dev).readNativeMax},
		ReadNativeMaxExt:      {run: (*dev).readNativeMax, traits: ext},
		opSetMax:              {run: (*dev).setMax, plan: (*dev).planSetMax},
		opSetMaxExt:           {run: (*dev).setMaxAddress, traits: ext},
		opDeviceConfiguration: {run: (*dev).configure, plan: (*dev).planConfigure},

		Smart:            {run: (*dev).smart, plan: (*dev).planSMART},
		ReadLogExt:       counted((*dev).readLogExt, pio, ext),
		ReadLogDMAExt:    counted((*dev).readLogExt, dma, ext),
		opWriteLogExt:    counted((*dev).writeLogExt, pio, ext|dataOut),
		opWriteLogDMAExt: counted((*dev).writeLogExt, dma, ext|dataOut),
	}
	for alias, code := range aliases {
		table[alias] = table[code]
	}
	for stepRate := range 16 { // these two once had the motor's step rate in their lower four bits
		table[opRecalibrate+stepRate] = table[opRecalibrate]
		table[opSeek+stepRate] = table[opSeek]
	}
	return &table
})
