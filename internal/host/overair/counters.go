package overair

import (
	"fmt"

	"simkit/internal/base/refusal"
	"simkit/internal/content/ota"
	"simkit/internal/host/ledger"
)

// A card jumps to any higher counter, and its key set is lost at the last one.
const (
	// MaxJump is how far a counter may be ahead of the last one used.
	MaxJump = 1 << 24

	nearTheEnd = 0xFF00000000
)

// Counting says where a packet's counter comes from.
type Counting struct {
	First *uint64 // nil for the one after the last
	Force bool    // take one that is far ahead or near the end
}

// counters hands out those of one card and key version, each once.
type counters struct {
	Counting
	ledger *ledger.Ledger
	id     ledger.CounterID
	// vouched says that a counter has been taken, if need be on the user's word that no store has a higher one.
	vouched bool
}

func (c Counting) checkEnd(counter uint64) error {
	if counter >= nearTheEnd && !c.Force {
		return refusal.Errorf("the counter %010X is near the end, where the card's key set is blocked for good; if that is meant, pass --force-counter", counter)
	}
	return nil
}

// after returns the counter that is to follow a record.
func (c *counters) after(last ledger.Counter) (uint64, error) {
	next := last.Used + 1
	if c.First != nil {
		next = *c.First
	}
	switch {
	case last.Used == uint64(ota.LastCounter):
		return 0, refusal.Errorf("the last counter of key version %d has been used; choose another with --key-version", c.id.KeyVersion)
	case next <= last.Used:
		return 0, refusal.Errorf("the counter %010X is not above %010X, the last one used with this card and key version, and none is used twice: "+
			"leave out --counter, or pass a higher one", next, last.Used)
	case last.SharedIn != "" && c.First == nil && !c.vouched:
		return 0, refusal.Errorf("this card's counters are kept in %s, where other stations may have taken some: pass that with --store. "+
			"If it is out of use, pass a --counter above all of its own, and so above %010X", last.SharedIn, last.Used)
	}
	if err := c.checkEnd(next); err != nil {
		return 0, err
	}
	if next-last.Used > MaxJump && !c.Force {
		return 0, refusal.Errorf("the counter %010X is far ahead of %010X, the last one used, and a card's counter never goes back; "+
			"if that is meant, pass --force-counter", next, last.Used)
	}
	return next, nil
}

// peek returns the record and the next counter, and takes none.
func (c *counters) peek() (last ledger.Counter, next uint64, err error) {
	last, err = c.ledger.Counter(c.id)
	if err != nil {
		return last, 0, err
	}
	next, err = c.after(last)
	return last, next, err
}

// take returns a counter that is on the disk already. If its packet changes the card, the record
// says that the answer is outstanding until [counters.answered].
func (c *counters) take(changes bool) (uint64, error) {
	taken, err := c.ledger.ChangeCounter(c.id, func(last ledger.Counter) (ledger.Counter, error) {
		next, err := c.after(last)
		return ledger.Counter{Used: next, Unanswered: changes}, err
	})
	if refusal.Is(err) {
		return 0, err
	}
	if err != nil {
		return 0, fmt.Errorf("the counter cannot be stored, so no packet is made with it: %w", err)
	}
	c.First = nil
	c.vouched = true
	return taken.Used, nil
}

func (c *counters) answered(counter uint64) error {
	_, err := c.ledger.ChangeCounter(c.id, func(last ledger.Counter) (ledger.Counter, error) {
		last.Unanswered = last.Unanswered && last.Used != counter
		return last, nil
	})
	return err
}
