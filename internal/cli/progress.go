package cli

import (
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/labsweep/labsweep/internal/text"
)

// progress writes to stderr: one line that updates on a terminal, and a line now and then in a log.
type progress struct {
	out      io.Writer
	terminal bool
	started  time.Time

	mu      sync.Mutex
	shownAt time.Time
	// pending is set while the terminal's last line is ours to overwrite.
	pending bool
}

func newProgress(out io.Writer) *progress {
	now := time.Now()
	return &progress{out: out, terminal: isTerminal(out), started: now, shownAt: now}
}

func (p *progress) elapsed() time.Duration { return time.Since(p.started) }

// counter returns a function that shows "Reading GitLab: 12 of 80 listings".
func (p *progress) counter(doing, noun string) func(done, total int) {
	interval := 5 * time.Second
	if p.terminal {
		interval = 200 * time.Millisecond
	}
	return func(done, total int) {
		p.mu.Lock()
		defer p.mu.Unlock()
		if time.Since(p.shownAt) < interval {
			return
		}
		p.erase()
		fmt.Fprintf(p.out, "%s: %s of %s", doing, text.Number(done), text.Count(total, noun))
		if p.shownAt, p.pending = time.Now(), p.terminal; !p.terminal {
			fmt.Fprintln(p.out)
		}
	}
}

// say prints a line that stays.
func (p *progress) say(message string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.erase()
	fmt.Fprintln(p.out, text.Escape(message))
}

func (p *progress) clear() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.erase()
}

func (p *progress) erase() {
	if p.pending {
		fmt.Fprint(p.out, "\r\x1b[K")
		p.pending = false
	}
}
