package ata

import "github.com/ssdsim/ssdsim/frontend"

// This file names the parts of the task file. The LBA field of a command or a result holds the LBA Low, Mid
// and High registers from its lowest byte up, and then the upper bytes that a 48-bit command adds to each.
const (
	lbaLowMask     = 0x0000ff // the sector of a CHS address
	lbaMidHighMask = 0xffff00 // the cylinder
	lba24Mask      = lbaMidHighMask | lbaLowMask
	headMask       = 0x0f // of the device register: the head, or the top bits of a 28-bit address

	maxQueueDepth = 32
	tagShift      = 3 // a queued command has its tag in the top five bits of the count's lower byte
)

// usesLBA reports whether a device register selects LBA addressing, and not CHS.
func usesLBA(device uint8) bool { return device&frontend.DeviceLBA != 0 }

func lbaLow(c *frontend.Command) uint8 { return uint8(c.LBA) }

func lbaMidHigh(c *frontend.Command) uint64 { return c.LBA & lbaMidHighMask >> 8 }

func head(c *frontend.Command) uint64 { return uint64(c.Device & headMask) }

func lba28(c *frontend.Command) uint64 { return head(c)<<24 | c.LBA&lba24Mask }

func queueTag(c *frontend.Command) uint8 { return uint8(c.Count) >> tagShift }

func setLBALow(r *frontend.Result, value uint8) { r.LBA = r.LBA&^lbaLowMask | uint64(value) }

func setLBAMidHigh(r *frontend.Result, value uint16) {
	r.LBA = r.LBA&^lbaMidHighMask | uint64(value)<<8
}

func setHead(r *frontend.Result, value uint64) { r.Device = r.Device&^headMask | uint8(value)&headMask }

func setLBA28(r *frontend.Result, lba uint64) {
	r.LBA = lba & lba24Mask
	setHead(r, lba>>24)
}

// count8 reads the sector count of a 28-bit command, in which 0 means 256.
func count8(register uint16) uint32 { return uint32(uint8(register)-1) + 1 }

// count16 reads the sector count of a 48-bit command, in which 0 means 65,536.
func count16(register uint16) uint32 { return uint32(register-1) + 1 }

// byteOf returns one byte of a number. Byte 0 is the lowest.
func byteOf(n uint64, index int) uint8 { return uint8(n >> (8 * index)) }

// A transfer mode is a class in the upper bits, and the mode's number in the lowest three.
const modeNumberMask = 7

func modeClass(m frontend.Mode) frontend.Mode { return m &^ modeNumberMask }

func modeNumber(m frontend.Mode) int { return int(m & modeNumberMask) }
