package cards

import (
	"bytes"
	"maps"
	"runtime/debug"
	"slices"
	"testing"

	"simkit/card/emu"
	"simkit/card/fs"
	"simkit/internal/test/testkit"
	"simkit/profiles"
)

// Renewing returns what gives a fuzz target a card as p is now. Copying a profile takes longer than most
// inputs do, so each call puts p itself back, and spoils the card of the call before.
func Renewing(f *testing.F, p *profiles.Profile) func() *emu.Card {
	percent := debug.SetGCPercent(1000) // with so small a heap, the collector would hardly rest
	f.Cleanup(func() { debug.SetGCPercent(percent) })
	putBack := Snapshot(p)
	return func() *emu.Card {
		putBack()
		return testkit.Must(emu.New(p))
	}
}

// Snapshot returns what undoes all later changes to p.
func Snapshot(p *profiles.Profile) (putBack func()) {
	undo := []func(){keep(p), keepAll(p.ATR), keepAll(p.PINs)}
	for _, pin := range p.PINs {
		undo = append(undo, keep(pin))
		if pin.PUK != nil {
			undo = append(undo, keep(pin.PUK))
		}
	}
	for file := range p.MF.All() {
		undo = append(undo, keepFile(file))
	}
	aram, isd, ota, unread := p.ARAM.Clone(), p.ISD.Clone(), p.OTA.Clone(), maps.Clone(p.Unread)
	return func() {
		for _, step := range undo {
			step()
		}
		p.ARAM, p.ISD, p.OTA, p.Unread = aram.Clone(), isd.Clone(), ota.Clone(), maps.Clone(unread)
	}
}

func keep[T any](v *T) func() {
	was := *v
	return func() { *v = was }
}

func keepAll[T any](list []T) func() {
	was := slices.Clone(list)
	return func() { copy(list, was) }
}

func keepFile(f *fs.File) func() {
	was := *f
	children := slices.Clone(f.Children)
	data, aid, rule, proprietary := bytes.Clone(f.Data), bytes.Clone(f.AID), bytes.Clone(f.Security.Value), bytes.Clone(f.Proprietary)
	return func() {
		*f = was
		copy(f.Children, children)
		copy(f.Data, data)
		copy(f.AID, aid)
		copy(f.Security.Value, rule)
		copy(f.Proprietary, proprietary)
	}
}
