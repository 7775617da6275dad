package nbd

import (
	"context"
	"io"
	"math"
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
		// The check follows the payload, which must leave the stream even if its request is refused.
		outcome := c.check(h, &r)
		if outcome == success {
			if h.command == cmdRead || h.command == cmdWrite {
				r.Data = c.bufferFor(h.length)[replyBytes:]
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
	// A client may stay idle for ever, so the deadline starts only with a request's first byte.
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
	if wire.Uint32(b) != magicRequest { // there is no telling where the next request begins
		return h, errProtocol
	}
	h = header{
		flags:   wire.Uint16(b[4:]),
		command: wire.Uint16(b[6:]),
		cookie:  wire.Uint64(b[8:]),
		offset:  wire.Uint64(b[16:]),
		length:  wire.Uint32(b[24:]),
	}
	_, _ = c.in.Discard(requestBytes) // they are in the buffer
	switch {
	case h.command == cmdDisconnect: // it gets no reply, and every earlier request has had its own
		err = errDisconnected
	case h.command != cmdWrite: // only a write has a payload
	case h.length > MaxPayload:
		_, err = io.CopyN(io.Discard, c.in, int64(h.length)) // stays in step, to say what was wrong
	default:
		_, err = io.ReadFull(c.in, c.bufferFor(h.length)[replyBytes:])
	}
	return h, err
}

// check fills in r, but for its data, or returns why the request is refused.
func (e *Export) check(h header, r *Request) errno {
	*r = Request{Offset: int64(h.offset), Length: int64(h.length), FUA: h.flags&flagFUA != 0}
	allowedFlags := uint16(flagFUA) // a server that offers FUA must accept it on every command
	maxLength := int64(MaxPayload)
	switch {
	case h.command == cmdRead:
		r.Op = media.Read
		r.FUA = false
	case h.command == cmdWrite:
		r.Op = media.Write
	case h.command == cmdWriteZeroes:
		r.Op = media.Write
		allowedFlags |= flagNoHole
		maxLength = math.MaxUint32 // it has no payload
	case h.command == cmdTrim && e.Trim:
		r.Op = media.Trim
		maxLength = math.MaxUint32
	case h.command == cmdFlush:
		*r = Request{Op: media.Flush}
	default:
		return errInvalid
	}
	size := uint64(e.Size)
	pastEnd := h.offset > size || uint64(h.length) > size-h.offset
	switch {
	case h.flags&^allowedFlags != 0:
		return errInvalid
	case r.Op == media.Flush:
		return success
	case r.Length == 0 || r.Length > maxLength || (r.Offset|r.Length)%media.SectorSize != 0:
		return errInvalid
	case pastEnd && r.Op == media.Write: // the protocol gives writes an error of their own
		return errNoSpace
	case pastEnd:
		return errInvalid
	}
	return success
}

// do carries a request out in its turn, unless the server has begun to stop.
func (s *server) do(ctx context.Context, r *Request) errno {
	s.doMu.Lock()
	defer s.doMu.Unlock()
	if ctx.Err() != nil { // under the lock, since the wait for it may have been long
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

// reply sends a simple reply. A read's data already lies behind the header's place, so both leave in one write.
func (c *session) reply(h header, outcome errno) error {
	b := c.bufferFor(0)
	if h.command == cmdRead && outcome == success {
		b = c.bufferFor(h.length)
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
