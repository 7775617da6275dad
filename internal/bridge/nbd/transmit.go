package nbd

import (
	"context"
	"errors"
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

// payload returns the bytes that the request brings or asks for, unless they are too many.
func (h header) payload() uint32 {
	if h.length > MaxPayload || h.command != cmdRead && h.command != cmdWrite {
		return 0
	}
	return h.length
}

// transmit answers requests, and returns why the connection must end.
func (c *session) transmit(ctx context.Context) error {
	if c.Start != nil {
		go c.replyToFinished()
		defer close(c.finished)
		defer c.room.awaitEmpty() // a client that says goodbye is still owed its replies
	}
	for {
		r, err := c.receive()
		if err != nil {
			return err
		}
		// The check follows the payload, which must leave the stream even if its request is refused.
		r.outcome = c.check(r)
		if r.outcome == success && r.header.payload() > 0 {
			r.Data = (*r.buffer)[replyBytes:]
		}
		if c.Start != nil && !c.isAlone() {
			c.start(ctx, r)
			continue
		}
		if r.outcome == success {
			r.outcome = c.do(ctx, r)
		}
		if err := c.reply(r); err != nil {
			return err
		}
	}
}

// isAlone reports whether the request just received may be served and answered here. No other reply can then be under way.
func (c *session) isAlone() bool {
	return c.IsShallow != nil && c.in.Buffered() == 0 && c.room.count() == 1 && c.IsShallow()
}

// start gives a request to the export, unless it is refused or the server has begun to stop.
func (c *session) start(ctx context.Context, r *Request) {
	if r.outcome == success && ctx.Err() != nil {
		r.outcome = errShutdown
	}
	if r.outcome == success {
		c.Start(r)
	} else {
		c.finished <- r
	}
}

func (c *session) replyToFinished() {
	for r := range c.finished {
		if c.reply(r) != nil {
			c.disconnect() // so the other replies fail at once, and no more requests come
		}
	}
}

// receive reads a whole request, leaving any payload in its buffer.
func (c *session) receive() (*Request, error) {
	h, err := c.receiveHeader()
	if err != nil {
		return nil, err
	}
	if h.command == cmdDisconnect {
		return nil, errDisconnected
	}
	r := &Request{header: h, buffer: c.room.take(h.payload()), session: c}
	if h.command == cmdWrite {
		err = c.receivePayload(r)
	}
	if err != nil {
		c.room.give(r.buffer)
		return nil, err
	}
	return r, nil
}

func (c *session) receivePayload(r *Request) error {
	// The wait for room was not the client's fault.
	if err := c.conn.SetReadDeadline(time.Now().Add(c.transfer)); err != nil {
		return err
	}
	if r.header.length > MaxPayload {
		_, err := io.CopyN(io.Discard, c.in, int64(r.header.length)) // stays in step, to say what was wrong
		return err
	}
	_, err := io.ReadFull(c.in, (*r.buffer)[replyBytes:])
	return err
}

func (c *session) receiveHeader() (h header, err error) {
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
	return h, nil
}

// check fills in r from its header, but for its data, or returns why the request is refused.
func (e *Export) check(r *Request) errno {
	h := r.header
	r.Offset, r.Length = int64(h.offset), int64(h.length)
	r.FUA = h.flags&flagFUA != 0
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
		r.Op = media.Flush
		r.Offset, r.Length = 0, 0
		r.FUA = false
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
	return s.errnoOf(r, s.Do(r))
}

func (e *Export) errnoOf(r *Request, err error) errno {
	switch {
	case err == nil:
		return success
	case e.ReadOnly && (r.Op == media.Write || r.Op == media.Trim):
		return errPermission
	case errors.Is(err, ErrNoSpace):
		return errNoSpace
	}
	return errIO
}

// reply sends a simple reply. A read's data already lies behind the header's place, so both leave in one write.
func (c *session) reply(r *Request) error {
	defer c.room.give(r.buffer)
	b := *r.buffer
	if r.header.command != cmdRead || r.outcome != success {
		b = b[:replyBytes]
	}
	wire.PutUint32(b, magicReply)
	wire.PutUint32(b[4:], uint32(r.outcome))
	wire.PutUint64(b[8:], r.header.cookie)
	if err := c.conn.SetWriteDeadline(time.Now().Add(c.transfer)); err != nil {
		return err
	}
	_, err := c.conn.Write(b)
	return err
}
