package e2e

import (
	"context"
	"fmt"
	"io"
	"net"
	"testing"
	"time"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/vpcd"
	"simkit/hsm"
	"simkit/internal/host/batch"
	"simkit/internal/host/perso"
	"simkit/internal/keys/store"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/rig"
)

// slowCard is a blank SJA5 that takes 10 ms for each command.
func slowCard(b *testing.B) card.Card {
	return cards.Hooked(cards.New(b, "sysmoisim-sja5"), func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		time.Sleep(10 * time.Millisecond)
		return send(cmd)
	})
}

func (d *desk) generate(name string, rows int) {
	d.run("simperso store init --store " + name)
	d.run(fmt.Sprintf("simperso store generate --imsi 001010000000001 --count %d --store %s", rows, name))
}

// BenchmarkBatchReaders takes the batch's own time for one card in each reader, through pcscd.
func BenchmarkBatchReaders(b *testing.B) {
	d := inRig(b)
	if d == nil {
		return
	}
	rig.PCSC(b, 8)
	d.generate("keys.db", 1000)
	rate := func(readers int) float64 {
		ctx, remove := context.WithCancel(b.Context())
		for slot := range readers {
			go vpcd.Serve(ctx, testkit.Must(net.Dial("tcp", rig.Slot(slot))), slowCard(b)) //nolint:errcheck // it ends with the card's removal
		}
		for slot := range readers {
			rig.Holds(b, slot, true)
		}
		r := decoded[batch.Report](d.run(fmt.Sprint("simperso batch --store keys.db --next-free --pin-adm 12345678 --json --count ", readers)))
		remove()
		for slot := range readers {
			rig.Holds(b, slot, false)
		}
		return 60 * float64(r.Verified) / r.Seconds
	}
	var one, eight float64
	for range 3 {
		one, eight = max(one, rate(1)), max(eight, rate(8))
	}
	report(b, metrics{"1-reader-cards/min": one, "8-readers-cards/min": eight, "speedup": eight / one})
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
			open := func() (card.Card, error) { return slowCard(b), nil }
			options := perso.Options{ADM: cards.ADM, Ledger: cards.Ledger(b).WithStore(s)}
			run := &batch.Run{NextFree: true, Options: options, View: &batch.Display{Out: io.Discard}}
			if r := testkit.Must(run.Serve(b.Context(), batch.NewStack(1, []func() (card.Card, error){open, open}))); r.Verified != each {
				b.Fatalf("%+v", r)
			}
		}
	}
	times := fastest(3, personalise("small.db", 1000), personalise("large.db", 1_000_000))
	report(b, metrics{"1k-rows-s/card": times[0] / each, "1M-rows-s/card": times[1] / each, "1M/1k": times[1] / times[0]})
}
