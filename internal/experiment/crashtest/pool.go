package crashtest

import (
	"cmp"
	"context"
	"sync"
)

// pool runs checks several at a time. The first error ends them all.
type pool struct {
	ctx     context.Context
	cancel  context.CancelCauseFunc
	slots   chan struct{}
	running sync.WaitGroup
	mu      sync.Mutex
}

func (t *Test) newPool(ctx context.Context) *pool {
	p := &pool{slots: make(chan struct{}, t.Jobs)}
	p.ctx, p.cancel = context.WithCancelCause(ctx)
	return p
}

// start waits for a free slot, so that states do not pile up in memory. The calls of done take turns.
func (p *pool) start(check func(context.Context) (*outcome, error), done func(*outcome)) {
	p.slots <- struct{}{}
	p.running.Go(func() {
		defer func() { <-p.slots }()
		o, err := check(p.ctx)
		if err != nil {
			p.cancel(err)
			return
		}
		p.mu.Lock()
		defer p.mu.Unlock()
		done(o)
	})
}

// wait returns the first error of a check, or else err.
func (p *pool) wait(err error) error {
	p.running.Wait()
	defer p.cancel(nil)
	return cmp.Or(context.Cause(p.ctx), err)
}
