package simulation

import (
	"flag"
	"os"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"simkit/internal/test/testkit"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the seed of the first sequence")
	sequences = flag.Uint64("sequences", 1000, "how many sequences to run at most")
	duration  = flag.Duration("for", 40*time.Second, "start no sequence after this time")
)

// play runs a sequence up to the first broken rule.
func (d *desk) play(s sequence) (found *breach, w *world) {
	w = d.newWorld(s)
	defer w.close()
	defer func() {
		if cause := recover(); cause != nil { // so that it too gets a seed and a short sequence
			found = broken(0, "panic: %v\n%s", cause, debug.Stack())
		}
	}()
	for _, step := range s.steps {
		if found := w.take(step); found != nil {
			return found, w
		}
	}
	return nil, w
}

// shorten leaves out all that is not needed to break the same rule.
func (d *desk) shorten(s sequence, rule int) sequence {
	for simpler := range s.simpler {
		if found, _ := d.play(simpler); found != nil && found.rule == rule {
			return d.shorten(simpler, rule)
		}
	}
	return s
}

// scratch prefers a file system in memory, since each record is forced to the disk.
func scratch(t *testing.T) string {
	dir, err := os.MkdirTemp("/dev/shm", "simulation")
	if err != nil {
		return t.TempDir()
	}
	t.Cleanup(func() { testkit.Check(t, os.RemoveAll(dir)) })
	return dir
}

const failuresShown = 5

func TestSimulation(t *testing.T) {
	d := &desk{dir: scratch(t), templates: map[bool]string{}}
	deadline := time.Now().Add(*duration)
	var started, failures atomic.Uint64
	var mu sync.Mutex
	var total counts
	played := 0
	var workers sync.WaitGroup
	for range 2 * runtime.GOMAXPROCS(0) { // a batch waits between its looks at the readers
		workers.Go(func() {
			for n := started.Add(1); n <= *sequences && time.Now().Before(deadline) && failures.Load() < failuresShown; n = started.Add(1) {
				seed := *firstSeed + n - 1
				found, w := d.play(newSequence(seed))
				if found != nil {
					failures.Add(1)
					d.report(t, seed, found, w)
				}
				mu.Lock()
				played++
				total.add(w.counts)
				mu.Unlock()
			}
		})
	}
	workers.Wait()
	t.Logf("%d sequences from seed %d: %d commands, %d faults (%d pulled cables), %d commands that changed a card, %d cut runs finished or undone",
		played, *firstSeed, total.commands, total.faults, total.cables, total.changes, total.recoveries)
	if played >= 50 && (total.faults == 0 || total.cables == 0 || total.recoveries == 0) {
		t.Error("the sequences do not reach what they are meant to test")
	}
}

// Each of these seeds is the only one in many thousands that reaches a certain corner.
func TestRareSequences(t *testing.T) {
	d := &desk{dir: scratch(t), templates: map[bool]string{}}
	for _, seed := range []uint64{16313, 1001055, 1012118, 2001375} {
		if found, w := d.play(newSequence(seed)); found != nil {
			d.report(t, seed, found, w)
		}
	}
}

func (c *counts) add(other counts) {
	c.commands += other.commands
	c.faults += other.faults
	c.cables += other.cables
	c.changes += other.changes
	c.recoveries += other.recoveries
}

func (d *desk) report(t *testing.T, seed uint64, found *breach, w *world) {
	short := d.shorten(newSequence(seed), found.rule)
	if again, replayed := d.play(short); again != nil {
		found, w = again, replayed
	}
	t.Errorf("seed %d breaks %v\nreplay it with: make simulate SEED=%[1]d SEQUENCES=1\n%[3]v%s", seed, found, short, &w.log)
}
