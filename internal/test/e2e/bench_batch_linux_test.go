package e2e

import (
	"context"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/pcsc"
	"simkit/card/vpcd"
	"simkit/hsm"
	"simkit/internal/host/batch"
	"simkit/internal/host/perso"
	"simkit/internal/keys/store"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/ledgers"
	"simkit/internal/test/testkit/rig"
)

// slowCard is a blank SJA5 that takes some time for each command.
func slowCard(b testing.TB, each time.Duration) card.Card {
	return cards.Hooked(cards.New(b, "sysmoisim-sja5"), func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		time.Sleep(each)
		return send(cmd)
	})
}

func (d *desk) generate(name string, rows int) {
	d.run("simperso store init --store " + name)
	d.run(fmt.Sprintf("simperso store generate --imsi 001010000000001 --count %d --store %s", rows, name))
}

// BenchmarkBatchReaders writes some cards in turn in one reader, and then in each of 16, which is all that pcscd takes.
func BenchmarkBatchReaders(b *testing.B) {
	d := inRig(b)
	if d == nil {
		return
	}
	const readers, turns = 16, 5
	rig.PCSC(b, readers)
	d.generate("keys.db", 1000)
	one := d.batchRates(1, turns)
	all := d.batchRates(readers, turns)
	report(b, metrics{
		"1-reader-cards/min": one.whole, "16-readers-cards/min": all.whole,
		"speedup": all.whole / one.whole, "speedup-under-way": all.underWay / one.underWay,
	})
}

// rates are cards a minute.
type rates struct {
	whole    float64 // by the batch's own clock, with all readers starting at once
	underWay float64 // in each reader from the end of its first card to that of its last, added up
}

func (d *desk) batchRates(readers, turns int) rates {
	var hands []*hand
	for slot, reader := range testkit.Must(pcsc.Readers())[:readers] {
		h := &hand{slot: slot, reader: reader.Name}
		for range turns {
			h.cards = append(h.cards, slowCard(d, 20*time.Millisecond))
		}
		h.insert(d.Context())
		hands = append(hands, h)
	}
	for slot := range readers {
		rig.Holds(d, slot, true)
	}
	var stdout strings.Builder
	cmd := d.command(fmt.Sprint("simperso batch --store keys.db --next-free --pin-adm 12345678 --json --count ", readers*turns))
	cmd.Stdout = &stdout
	p := rig.Start(d, cmd)
	var swapping sync.WaitGroup
	for _, h := range hands {
		swapping.Go(func() { h.swap(d.Context(), p) })
	}
	status := p.Wait()
	swapping.Wait()
	r := decoded[batch.Report](outcome{d: d, line: cmd.String(), stdout: stdout.String(), status: status}.ends(0))
	if r.Verified != readers*turns {
		d.Fatalf("%d of %d cards are verified", r.Verified, readers*turns)
	}
	result := rates{whole: 60 * float64(r.Verified) / r.Seconds}
	for _, h := range hands {
		result.underWay += float64(turns-1) / h.ends[turns-1].Sub(h.ends[0]).Minutes()
	}
	return result
}

// A hand puts some cards in a reader, one after another.
type hand struct {
	slot   int
	reader string
	cards  []card.Card
	pull   func()
	ends   []time.Time // of the turns
}

func (h *hand) insert(ctx context.Context) {
	ctx, h.pull = context.WithCancel(ctx)
	go vpcd.Serve(ctx, testkit.Must(net.Dial("tcp", rig.Slot(h.slot))), h.cards[0]) //nolint:errcheck // it ends with the card's removal
	h.cards = h.cards[1:]
}

// swap pulls each card when the batch's log tells of it, and puts in the next 0.5 to 0.8 s later.
// pcscd looks at a virtual reader every 0.4 s, so with one fixed time a turn would be rounded up by luck.
func (h *hand) swap(ctx context.Context, batch *rig.Process) {
	var watcher pcsc.Watcher
	defer watcher.Close()
	for turn := 1; ; turn++ {
		goesOn := h.awaitEnd(turn, batch)
		h.ends = append(h.ends, time.Now())
		h.pull()
		time.Sleep(time.Duration(500+100*(turn%4)) * time.Millisecond)
		for testkit.Must(watcher.Readers())[h.slot].Present {
			watcher.Wait(time.Second)
		}
		if !goesOn || len(h.cards) == 0 {
			return
		}
		h.insert(ctx)
	}
}

// awaitEnd waits for the end of a turn in this reader. It reports false if the batch ends first.
func (h *hand) awaitEnd(turn int, batch *rig.Process) bool {
	for strings.Count(batch.Output(), h.reader+": ") < turn {
		select {
		case <-batch.Ended():
			return false
		case <-time.After(20 * time.Millisecond):
		}
	}
	return true
}

func BenchmarkBatchStoreSize(b *testing.B) {
	d := newDesk(b)
	const each = 2
	personalise := func(name string, rows int) func() {
		d.generate(name, rows)
		s := testkit.Must(store.Open(d.path(name)))
		b.Cleanup(func() { testkit.Check(b, s.Close()) })
		testkit.Check(b, s.Unlock(hsm.Passphrase("test")))
		return func() {
			open := func() (card.Card, error) { return slowCard(b, 10*time.Millisecond), nil }
			options := perso.Options{ADM: cards.ADM, Ledger: ledgers.New(b).WithStore(s)}
			run := &batch.Run{NextFree: true, Options: options, View: &batch.Display{Out: io.Discard}}
			if r := testkit.Must(run.Serve(b.Context(), batch.NewStack(1, []func() (card.Card, error){open, open}))); r.Verified != each {
				b.Fatalf("%+v", r)
			}
		}
	}
	times := fastest(3, personalise("small.db", 1000), personalise("large.db", 1_000_000))
	report(b, metrics{"1k-rows-s/card": times[0] / each, "1M-rows-s/card": times[1] / each, "1M/1k": times[1] / times[0]})
}
