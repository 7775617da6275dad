package sgio

import (
	"errors"
	"math"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/ssdsim/ssdsim/internal/bridge/sat"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/media"
)

// From <scsi/sg.h> and <scsi/scsi.h>.
const (
	sgGetVersion = 0x2282
	sgIO         = 0x2285
	sgVersion    = 30527 // what a block device reports

	directionOut    = -2
	directionIn     = -3
	directionInKept = -4 // in, over the buffer's old contents

	checkCondition = 2
	hostNoConnect  = 1
	hostTimeOut    = 3
	driverSense    = 8
	infoCheck      = 1
)

// header is struct sg_io_hdr.
type header struct {
	interfaceID, direction   int32
	cdbLength, senseRoom     uint8
	segments                 uint16
	length                   uint32
	data, cdb, sense         uintptr
	_                        [3]uint32 // timeout, flags, pack_id
	_                        uintptr   // usr_ptr
	status, maskedStatus     uint8
	_, senseLength           uint8
	hostStatus, driverStatus uint16
	residue                  int32
	milliseconds, info       uint32
}

// geometry is struct hd_geometry.
type geometry struct {
	heads, sectors uint8
	cylinders      uint16
	_              uintptr // the start, which is 0 for a whole disk
}

type handler func(d *Device, c *caller, pointer uintptr) unix.Errno

func ioctls() map[uint32]handler {
	return map[uint32]handler{
		sgIO:                   (*Device).scsi,
		unix.HDIO_GET_IDENTITY: (*Device).identity,
		unix.BLKFLSBUF:         func(*Device, *caller, uintptr) unix.Errno { return 0 }, // there is no page cache
		sgGetVersion:           getter(func(uint64) int32 { return sgVersion }),
		unix.BLKSSZGET:         getter(func(uint64) int32 { return media.SectorSize }),
		unix.BLKGETSIZE:        getter(func(sectors uint64) uintptr { return uintptr(sectors) }),
		unix.BLKGETSIZE64:      getter(func(sectors uint64) uint64 { return sectors * media.SectorSize }),
		unix.HDIO_GETGEO: getter(func(sectors uint64) geometry {
			return geometry{heads: 255, sectors: 63, cylinders: uint16(min(sectors/(255*63), math.MaxUint16))}
		}),
	}
}

func bytesOf[T any](v *T) []byte { return unsafe.Slice((*byte)(unsafe.Pointer(v)), unsafe.Sizeof(*v)) }

func faultUnless(ok bool) unix.Errno {
	if ok {
		return 0
	}
	return unix.EFAULT
}

// getter serves a value that follows from the capacity. As in the kernel, that is the one found at power-on.
func getter[T any](get func(sectors uint64) T) handler {
	return func(d *Device, c *caller, pointer uintptr) unix.Errno {
		driver := d.Translator.Drive.Host
		if driver == nil {
			return unix.ENODEV
		}
		value := get(driver.Sectors())
		return faultUnless(c.write(pointer, bytesOf(&value)))
	}
}

func (d *Device) identity(c *caller, pointer uintptr) unix.Errno {
	id, err := d.Translator.Identify()
	if err != nil {
		return unix.EIO
	}
	return faultUnless(c.write(pointer, id.Readable()))
}

func (d *Device) scsi(c *caller, pointer uintptr) unix.Errno {
	var h header
	if !c.read(bytesOf(&h), pointer) {
		return unix.EFAULT
	}
	directed := h.direction == directionOut || h.direction == directionIn || h.direction == directionInKept
	if h.interfaceID != 'S' || h.cdbLength == 0 || h.segments != 0 || h.length > sat.MaxTransfer || h.length > 0 && !directed {
		return unix.EINVAL
	}
	r := sat.Request{CDB: make([]byte, h.cdbLength), Data: make([]byte, h.length), Out: h.direction == directionOut}
	if !c.read(r.CDB, h.cdb) || r.Out && !c.read(r.Data, h.data) {
		return unix.EFAULT
	}
	response, err := d.Translator.Do(r)
	h.conclude(response, err)
	return faultUnless((r.Out || c.write(h.data, r.Data[:response.Moved])) &&
		c.write(h.sense, response.Sense[:h.senseLength]) && c.write(pointer, bytesOf(&h)))
}

// conclude fills in the fields that the kernel returns.
func (h *header) conclude(r sat.Response, err error) {
	h.status, h.maskedStatus, h.senseLength, h.hostStatus, h.driverStatus, h.info = 0, 0, 0, 0, 0, infoCheck
	h.residue, h.milliseconds = int32(int(h.length)-r.Moved), uint32(min(r.Latency.Milliseconds(), math.MaxUint32))
	switch {
	case errors.Is(err, drive.ErrPowerLost):
		h.hostStatus = hostNoConnect
	case err != nil:
		h.hostStatus = hostTimeOut
	case r.Sense != nil:
		h.status, h.maskedStatus, h.driverStatus = checkCondition, checkCondition>>1, driverSense
		if h.sense != 0 {
			h.senseLength = min(h.senseRoom, uint8(len(r.Sense)))
		}
	default:
		h.info = 0
	}
}
