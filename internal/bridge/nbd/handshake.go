package nbd

import (
	"io"
	"slices"
	"time"

	"github.com/ssdsim/ssdsim/media"
)

// maxOption is far more than any sound option needs: a string has 4096 bytes at most.
const maxOption = 64 << 10

// handshake returns nil once the client has chosen the export.
func (c *session) handshake() error {
	if err := c.conn.SetDeadline(time.Now().Add(c.timeouts.handshake)); err != nil {
		return err
	}
	flags, err := c.greet()
	if err != nil {
		return err
	}
	for {
		option, data, err := c.readOption()
		if err != nil {
			return err
		}
		if option == optExportName {
			return c.exportByName(string(data), flags&noZeroes == 0)
		}
		replies, chosen := c.answer(option, data)
		if _, err := c.conn.Write(replies); err != nil {
			return err
		}
		if chosen {
			return nil
		}
		if option == optAbort { // only now, because an abort is acknowledged before the server disconnects
			return errDisconnected
		}
	}
}

// greet sends the server's handshake flags, and returns the client's.
func (c *session) greet() (flags uint32, err error) {
	greeting := wire.AppendUint64(nil, magicGreeting)
	greeting = wire.AppendUint64(greeting, magicOption)
	greeting = wire.AppendUint16(greeting, fixedNewstyle|noZeroes)
	if _, err := c.conn.Write(greeting); err != nil {
		return 0, err
	}
	var answer [4]byte
	if _, err := io.ReadFull(c.in, answer[:]); err != nil {
		return 0, err
	}
	flags = wire.Uint32(answer[:])
	if flags&^(fixedNewstyle|noZeroes) != 0 { // an unknown flag may change all that follows
		return 0, errProtocol
	}
	return flags, nil
}

// readOption reads an option's data even if the option is unknown, so that the next one can be found.
func (c *session) readOption() (option uint32, data []byte, err error) {
	var header [optionBytes]byte
	if _, err := io.ReadFull(c.in, header[:]); err != nil {
		return 0, nil, err
	}
	length := wire.Uint32(header[12:])
	if wire.Uint64(header[:]) != magicOption || length > maxOption {
		return 0, nil, errProtocol
	}
	data = make([]byte, length)
	_, err = io.ReadFull(c.in, data)
	return wire.Uint32(header[8:]), data, err
}

// exportByName is the old way to choose, which can refuse only by hanging up.
func (c *session) exportByName(name string, padded bool) error {
	if !c.isCalled(name) {
		return errProtocol
	}
	reply := c.appendSizeAndFlags(nil)
	if padded {
		reply = append(reply, make([]byte, exportPadding)...)
	}
	_, err := c.conn.Write(reply)
	return err
}

// answer returns the replies to an option, and whether it ends the handshake with the export chosen.
func (e *Export) answer(option uint32, data []byte) (replies []byte, chosen bool) {
	reply := func(kind uint32, body []byte) {
		replies = wire.AppendUint64(replies, magicOptionReply)
		replies = wire.AppendUint32(replies, option)
		replies = wire.AppendUint32(replies, kind)
		replies = wire.AppendUint32(replies, uint32(len(body)))
		replies = append(replies, body...)
	}
	switch option {
	case optAbort:
		reply(repAck, nil)
	case optList:
		if len(data) > 0 {
			reply(repInvalid, []byte("LIST takes no data"))
			break
		}
		reply(repServer, append(wire.AppendUint32(nil, uint32(len(e.Name))), e.Name+e.Description...))
		reply(repAck, nil)
	case optInfo, optGo:
		switch name, wanted, ok := parseInfo(data); {
		case !ok:
			reply(repInvalid, []byte("the lengths in the option do not add up"))
		case !e.isCalled(name):
			reply(repUnknown, []byte("there is no such export; leave the name out"))
		default:
			for _, info := range e.describe(wanted) {
				reply(repInfo, info)
			}
			reply(repAck, nil)
			chosen = option == optGo
		}
	default: // fixed newstyle lets a client carry on without the option
		reply(repUnsupported, nil)
	}
	return replies, chosen
}

// parseInfo reads the data of INFO or GO: a counted name, then a counted list of the information wanted.
func parseInfo(data []byte) (name string, wanted map[uint16]bool, ok bool) {
	if len(data) < 6 || wire.Uint32(data) > uint32(len(data)-6) {
		return "", nil, false
	}
	end := 4 + wire.Uint32(data)
	name = string(data[4:end])
	list := data[end+2:]
	if len(list) != 2*int(wire.Uint16(data[end:])) {
		return "", nil, false
	}
	wanted = map[uint16]bool{}
	for info := range slices.Chunk(list, 2) {
		wanted[wire.Uint16(info)] = true
	}
	return name, wanted, true
}

// describe gives the block sizes even unasked, since they are enforced.
func (e *Export) describe(wanted map[uint16]bool) [][]byte {
	sizes := wire.AppendUint16(nil, infoBlockSize)
	for _, size := range []uint32{media.SectorSize, media.ChunkSize, MaxPayload} { // least, preferred, most
		sizes = wire.AppendUint32(sizes, size)
	}
	infos := [][]byte{e.appendSizeAndFlags(wire.AppendUint16(nil, infoExport)), sizes}
	if wanted[infoName] {
		infos = append(infos, append(wire.AppendUint16(nil, infoName), e.Name...))
	}
	if wanted[infoDescription] && e.Description != "" {
		infos = append(infos, append(wire.AppendUint16(nil, infoDescription), e.Description...))
	}
	return infos
}

func (e *Export) isCalled(name string) bool { return name == "" || name == e.Name }

func (e *Export) appendSizeAndFlags(b []byte) []byte {
	// Every connection reaches the same drive, so a flush on one covers them all.
	flags := uint16(hasFlags | sendFlush | sendFUA | sendWriteZeroes | canMultiConn)
	if e.Trim {
		flags |= sendTrim
	}
	if e.Rotational {
		flags |= rotational
	}
	if e.ReadOnly {
		flags |= readOnly
	}
	return wire.AppendUint16(wire.AppendUint64(b, uint64(e.Size)), flags)
}
