package host

import (
	"math/bits"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/pata"
	"github.com/ssdsim/ssdsim/frontend/sata"
	"github.com/ssdsim/ssdsim/media"
)

// Link is a port as the driver uses it.
type Link interface {
	Now() media.Time
	Bus() *media.Bus
	issue(c *frontend.Command, data media.Data) error
	// wait returns the tag of the next command to complete, 0 if it was not queued, or -1 if none does by until.
	wait(until media.Time, result *frontend.Result) int
}

// PATA drives a port through its task file.
type PATA struct{ *pata.Port }

func (p PATA) issue(c *frontend.Command, data media.Data) error { //nolint:unparam // Link sets the signature
	p.SetBuffer(data)
	p.Write(pata.Device, c.Device)
	p.Write(pata.Features, uint8(c.Features))
	p.Write(pata.Count, uint8(c.Count))
	p.Write(pata.LBALow, uint8(c.LBA))
	p.Write(pata.LBAMid, uint8(c.LBA>>8))
	p.Write(pata.LBAHigh, uint8(c.LBA>>16))
	p.Write(pata.Command, c.Opcode)
	return nil
}

func (p PATA) wait(until media.Time, result *frontend.Result) int {
	if !p.Wait(until) {
		return -1
	}
	*result = frontend.Result{
		Status: p.Read(pata.Status), Error: p.Read(pata.Error), Device: p.Read(pata.Device), Count: uint16(p.Read(pata.Count)),
		LBA: uint64(p.Read(pata.LBALow)) | uint64(p.Read(pata.LBAMid))<<8 | uint64(p.Read(pata.LBAHigh))<<16,
	}
	return 0
}

// SATA drives a port with FISes.
type SATA struct{ *sata.Port }

func (p SATA) issue(c *frontend.Command, data media.Data) error {
	fis := sata.CommandFIS(c)
	return p.Send(&fis, data)
}

func (p SATA) wait(until media.Time, result *frontend.Result) int {
	var fis sata.FIS
	if !p.Receive(until, &fis) {
		return -1
	}
	if *result = fis.Result(); fis[0] == sata.TypeSetDeviceBits {
		return bits.TrailingZeros32(fis.Finished())
	}
	return 0
}
