package inspect_test

import (
	"testing"

	"simkit/internal/host/inspect"
	"simkit/internal/host/perso"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

func TestAScanKnowsItsLengthFromTheStart(t *testing.T) {
	t.Parallel()
	var first, done, total int64
	progress := func(d, t int64) {
		done, total = d, t
		if d == 1 {
			first = t
		}
	}
	s := testkit.Must(perso.Open(cards.New(t, "sysmousim-sjs1"), perso.Options{}))
	testkit.Must(inspect.Dump(s, inspect.DumpOptions{Scan: true, Progress: progress}))
	if done < 1000 || done != total || first < total*9/10 {
		t.Errorf("the scan starts with a total of %d, and ends at %d of %d", first, done, total)
	}
}
