package sgio

import (
	"errors"
	"math"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/ssdsim/ssdsim/internal/bridge/sat"
	"github.com/ssdsim/ssdsim/internal/bridge/seccomp"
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

	checkCondition       = 2
	maskedCheckCondition = checkCondition >> 1
	hostNoConnect        = 1
	hostTimeOut          = 3
	driverSense          = 8
	infoCheck            = 1
)

// header is struct sg_io_hdr.
type header struct {
	interfaceID, direction    int32
	cdbLength, maxSenseLength uint8
	iovecCount                uint16
	length                    uint32
	data, cdb, sense          uintptr
	_                         [3]uint32 // timeout, flags, pack_id
	_                         uintptr   // usr_ptr
	status, maskedStatus      uint8
	_, senseLength            uint8
	hostStatus, driverStatus  uint16
	residual                  int32
	milliseconds, info        uint32
}

// geometry is struct hd_geometry.
type geometry struct {
	heads, sectors uint8
	cylinders      uint16
	_              uintptr // the start, which is 0 for a whole disk
}

type handler func(d *Device, c *seccomp.Call, pointer uintptr) unix.Errno

func ioctls() map[uint32]handler {
	return map[uint32]handler{
		sgIO:                   (*Device).scsi,
		unix.HDIO_GET_IDENTITY: (*Device).identity,
		unix.BLKFLSBUF:         func(*Device, *seccomp.Call, uintptr) unix.Errno { return 0 }, // there is no page cache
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

// getter serves a value that follows from the capacity. As in the kernel, that is the one found at power-on.
func getter[T any](get func(sectors uint64) T) handler {
	return func(d *Device, c *seccomp.Call, pointer uintptr) unix.Errno {
		driver := d.Translator.Drive.Host
		if driver == nil {
			return unix.ENODEV
		}
		value := get(driver.Sectors())
		return c.Write(pointer, bytesOf(&value))
	}
}

func (d *Device) identity(c *seccomp.Call, pointer uintptr) unix.Errno {
	id, err := d.Translator.Identify()
	if err != nil {
		return unix.EIO
	}
	return c.Write(pointer, id.Readable())
}

func (d *Device) scsi(c *seccomp.Call, pointer uintptr) unix.Errno {
	var h header
	if errno := c.Read(bytesOf(&h), pointer); errno != 0 {
		return errno
	}
	if !h.valid() {
		return unix.EINVAL
	}
	r := sat.Request{CDB: make([]byte, h.cdbLength), Data: make([]byte, h.length), Out: h.direction == directionOut}
	if errno := c.Read(r.CDB, h.cdb); errno != 0 {
		return errno
	}
	if r.Out {
		if errno := c.Read(r.Data, h.data); errno != 0 {
			return errno
		}
	}
	// As in the kernel, a command that fails is still an ioctl that succeeds: the header says what went wrong.
	response, err := d.Translator.Do(r)
	h.setResult(response, err)
	if !r.Out {
		if errno := c.Write(h.data, r.Data[:response.Moved]); errno != 0 {
			return errno
		}
	}
	if errno := c.Write(h.sense, response.Sense[:h.senseLength]); errno != 0 {
		return errno
	}
	return c.Write(pointer, bytesOf(&h))
}

// valid holds for a header that can be served: one with a CDB, a single buffer, and a direction for any data.
func (h *header) valid() bool {
	directed := h.direction == directionOut || h.direction == directionIn || h.direction == directionInKept
	return h.interfaceID == 'S' && h.cdbLength > 0 && h.iovecCount == 0 && h.length <= sat.MaxTransfer && (h.length == 0 || directed)
}

// setResult fills in the fields that the kernel returns.
func (h *header) setResult(r sat.Response, err error) {
	h.status, h.maskedStatus = 0, 0
	h.hostStatus, h.driverStatus = 0, 0
	h.senseLength = 0
	h.info = infoCheck
	h.residual = int32(int(h.length) - r.Moved)
	h.milliseconds = uint32(min(r.Latency.Milliseconds(), math.MaxUint32))
	switch {
	case errors.Is(err, drive.ErrPowerLost):
		h.hostStatus = hostNoConnect
	case err != nil:
		h.hostStatus = hostTimeOut
	case r.Sense != nil:
		h.status = checkCondition
		h.maskedStatus = maskedCheckCondition
		h.driverStatus = driverSense
		if h.sense != 0 {
			h.senseLength = min(h.maxSenseLength, uint8(len(r.Sense)))
		}
	default:
		h.info = 0
	}
}
