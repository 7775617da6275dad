package nbd

import (
	"context"
	"io"
	"time"

	"github.com/ssdsim/ssdsim/media"
)

// header is a request as the client sent it.
type header struct {
	flags, command uint16
	cookie, offset uint64
	length         uint32
}

// transmit answers requests in their order, and returns why the connection must end.
func (c *session) transmit(ctx context.Context) error {
	var r Request
	for {
		h, err := c.receive()
		if err != nil {
			return err
		}
		outcome := c.check(h, &r)
		if outcome == success {
			if h.command == cmdRead || h.command == cmdWrite {
				r.Data = c.room(h.length)[replyBytes:]
			}
			outcome = c.do(ctx, &r)
		}
		if err := c.reply(h, outcome); err != nil {
			return err
		}
	}
}

// receive reads a whole request, leaving any payload in the buffer.
func (c *session) receive() (h header, err error) {
	if c.in.Buffered() == 0 {
		if err := c.conn.SetReadDeadline(time.Time{}); err != nil {
			return h, err
		}
		if _, err := c.in.Peek(1); err != nil {
			return h, err
		}
	}
	if err := c.conn.SetReadDeadline(time.Now().Add(c.transfer)); err != nil {
		return h, err
	}
	b, err := c.in.Peek(requestBytes)
	if err != nil {
		return h, err
	}
	if wire.Uint32(b) != magicRequest {
		return h, errProtocol
	}
	h = header{wire.Uint16(b[4:]), wire.Uint16(b[6:]), wire.Uint64(b[8:]), wire.Uint64(b[16:]), wire.Uint32(b[24:])}
	_, _ = c.in.Discard(requestBytes) // they are in the buffer
	switch {
	case h.command == cmdDisconnect:
		err = errLeft
	case h.command != cmdWrite:
	case h.length > MaxPayload:
		_, err = io.CopyN(io.Discard, c.in, int64(h.length)) // stays in step, to say what was wrong
	default:
		_, err = io.ReadFull(c.in, c.room(h.length)[replyBytes:])
	}
	return h, err
}

// check fills in r, but for its data, or returns why the request is refused.
func (e *Export) check(h header, r *Request) errno {
	*r = Request{Offset: int64(h.offset), Length: int64(h.length), FUA: h.flags&flagFUA != 0}
	allowed, beyond, most := uint16(flagFUA), errInvalid, int64(MaxPayload)
	switch {
	case h.command == cmdRead:
		r.Op, r.FUA = media.Read, false
	case h.command == cmdWrite:
		r.Op, beyond = media.Write, errNoSpace
	case h.command == cmdWriteZeroes:
		r.Op, beyond, most, allowed = media.Write, errNoSpace, r.Length, flagFUA|flagNoHole
	case h.command == cmdTrim && e.Trim:
		r.Op, most = media.Trim, r.Length
	case h.command == cmdFlush:
		*r = Request{Op: media.Flush}
	default:
		return errInvalid
	}
	switch size := uint64(e.Size); {
	case h.flags&^allowed != 0:
		return errInvalid
	case r.Op == media.Flush:
		return success
	case r.Length == 0 || r.Length > most || (r.Offset|r.Length)%media.SectorSize != 0:
		return errInvalid
	case h.offset > size || uint64(h.length) > size-h.offset:
		return beyond
	}
	return success
}

// do carries a request out in its turn, unless the server has begun to stop.
func (s *server) do(ctx context.Context, r *Request) errno {
	s.turn.Lock()
	defer s.turn.Unlock()
	if ctx.Err() != nil {
		return errShutdown
	}
	err := s.Do(r)
	switch {
	case err == nil:
		return success
	case s.ReadOnly && (r.Op == media.Write || r.Op == media.Trim):
		return errPermission
	}
	return errIO
}

func (c *session) reply(h header, outcome errno) error {
	b := c.room(0)
	if h.command == cmdRead && outcome == success {
		b = c.room(h.length)
	}
	wire.PutUint32(b, magicReply)
	wire.PutUint32(b[4:], uint32(outcome))
	wire.PutUint64(b[8:], h.cookie)
	if err := c.conn.SetWriteDeadline(time.Now().Add(c.transfer)); err != nil {
		return err
	}
	_, err := c.conn.Write(b)
	return err
}
