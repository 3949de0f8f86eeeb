package pattern

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dlclark/regexp2/v2"
)

// ErrRunaway means that a pattern took too long and has no answer for the rest of the run.
var ErrRunaway = errors.New("the pattern takes too long to match")

const (
	matchTimeout = 100 * time.Millisecond // one match; the engine's coarse clock adds up to 200 ms
	patternLimit = time.Second            // one pattern's overtime
	runLimit     = 2 * time.Second        // the overtime of all patterns
	// Once the run's limit is spent, only matches that provably have few paths to try are begun,
	// and with little overtime. Ordinary patterns go on working among hundreds of runaways.
	spentPaths        = 50_000
	spentPatternLimit = 5 * time.Millisecond
)

// Budget bounds the time that the patterns of one run can waste. A match is free while its
// time is in proportion to the length of its subject, so the number of subjects does not count
// against an ordinary pattern. Only the overtime beyond that is charged.
type Budget struct {
	verdicts account // Match
	guesses  account // MatchesPart and Possible, whose overtime must not cost a pattern its verdicts
}

// NewBudget returns the budget for all patterns of one policy file in one run.
func NewBudget() *Budget { return &Budget{} }

// account sums overtime, in nanoseconds.
type account struct{ atomic.Int64 }

func (a *account) exceeds(limit time.Duration) bool { return time.Duration(a.Load()) > limit }

// meter times the matches of one pattern, and stops them for good when they take too long.
type meter struct {
	run      *account
	overtime account
	stopped  atomic.Bool
}

// program is a translated expression, compiled on first use.
type program struct {
	tree     *node        // what the engine runs, for counting paths
	uses     placeholders // what its header holds
	compiled func() (*regexp2.Regexp, error)
}

func newProgram(tree *node, source func() string) program {
	return program{tree, placeholdersIn(tree), sync.OnceValues(func() (*regexp2.Regexp, error) { return compile(source()) })}
}

func compile(source string) (*regexp2.Regexp, error) {
	re, err := regexp2.Compile(source, regexp2.OptionMaxBacktrackingStackSize(1<<20))
	if err != nil {
		return nil, err
	}
	re.MatchTimeout = matchTimeout
	return re, nil
}

// match runs prog on input. Its false means nothing once the meter has stopped.
func (m *meter) match(prog program, input []rune) bool {
	if m.stopped.Load() {
		return false
	}
	limit := patternLimit
	if m.run.exceeds(runLimit) {
		limit = spentPatternLimit
		if paths(prog.tree, len(input)) > spentPaths {
			m.stopped.Store(true)
			return false
		}
	}
	re, err := prog.compiled()
	if err != nil {
		m.stopped.Store(true)
		return false
	}
	matched, overtime, err := measure(re, input)
	if err == nil && overtime == 0 {
		return matched
	}
	m.overtime.Add(int64(overtime))
	wasStopped := m.stopped.Load()
	if err != nil || m.overtime.exceeds(limit) {
		wasStopped = m.stopped.Swap(true)
	}
	// Many goroutines can be stuck in one runaway, and the run pays for it once.
	if !wasStopped {
		m.run.Add(int64(overtime))
	}
	return matched
}

// measure matches, and returns the time that this took beyond the allowance. A slow match is
// tried again and only the fastest try counts: a slow pattern is slow every time, while a pause of
// the garbage collector or a busy machine passes. The error is nil if any try came to an end.
func measure(re *regexp2.Regexp, input []rune) (matched bool, overtime time.Duration, err error) {
	const mostTries, pause = 4, time.Millisecond
	free := allowance(len(input))
	matched, best, err := timed(re, input)
	tries := 1
	for ; best > free && tries < 2 || best > free+pause && tries < mostTries; tries++ {
		if best > pause {
			runtime.Gosched() // begin with a fresh time slice
		}
		retried, took, retryErr := timed(re, input)
		if best = min(best, took); retryErr == nil {
			matched, err = retried, nil
		}
	}
	return matched, time.Duration(tries) * max(best-free, 0), err
}

var epoch = time.Now()

func timed(re *regexp2.Regexp, input []rune) (bool, time.Duration, error) {
	start := time.Since(epoch) // half the cost of time.Now
	matched, err := re.MatchRunes(input)
	return matched, time.Since(epoch) - start, err
}

// allowance is the time that a match on so many characters may take for free.
func allowance(length int) time.Duration {
	const passes, overhead = 8, 16
	return passes * time.Duration(length+overhead) * timePerCharacter()
}

// timePerCharacter measures how fast this machine takes the engine once through a subject, so
// that a slow processor or the race detector does not make runaways of ordinary patterns.
var timePerCharacter = sync.OnceValue(func() time.Duration {
	const floor = 50 * time.Nanosecond // for clocks too coarse to time one match
	re := regexp2.MustCompile(`\A(?:x-|y-|a)*\z`)
	input := slices.Repeat([]rune{'a'}, 256)
	best := time.Duration(math.MaxInt64)
	for range 10 {
		if _, took, err := timed(re, input); err == nil {
			best = min(best, took)
		}
	}
	return max(best/time.Duration(len(input)), floor)
})
