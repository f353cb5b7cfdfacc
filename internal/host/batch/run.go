package batch

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"simkit/card"
	"simkit/internal/content/settings"
	"simkit/internal/host/ledger"
	"simkit/internal/host/perso"
)

// A Run is one batch. Set the exported fields, then call [Run.Serve].
type Run struct {
	Common   settings.Settings
	Options  perso.Options // whose ledger has the store
	NextFree bool          // a card without a row of its own gets the first free one
	DryRun   bool
	Count    int // end after this many cards; zero for no limit
	View     View
	// Follow, if set, may wrap the card of each turn.
	Follow func(reader string, c card.Card) card.Card

	mu      sync.Mutex
	inHand  int
	counted map[string]int // where each card is in the report
	report  Report
	cause   error // why the batch stops early

	gate      gate
	overrides overrides
	noted     sync.Map // the notes that were passed on
	reserved  sync.Map // the identifiers of the free rows that a reader has chosen
}

// A View is told what happens. Its methods are called one at a time.
type View interface {
	Status(reader, state string)
	Done(Result, Report)
	Note(string)
}

// A Report counts the cards. One that came back counts once, by its best turn.
type Report struct {
	Verified    int      `json:"verified"`
	AlreadyDone int      `json:"already_done"`
	Planned     int      `json:"planned"`
	Failed      int      `json:"failed"`
	Unfinished  int      `json:"unfinished"` // pulled out, and not seen again
	Seconds     float64  `json:"seconds"`
	Cards       []Result `json:"cards"`
}

func (r *Report) tally(o Outcome) *int {
	switch o {
	case Verified:
		return &r.Verified
	case AlreadyDone:
		return &r.AlreadyDone
	case Planned:
		return &r.Planned
	case Failed:
		return &r.Failed
	}
	return &r.Unfinished
}

// Ended is the number of cards whose turn came to an end.
func (r Report) Ended() int { return r.Verified + r.AlreadyDone + r.Planned + r.Failed }

// A Slot is a reader as it is now.
type Slot struct {
	Name    string
	Present bool
	Held    bool // another program has the card
	Card    int  // changes when the card does, even between two looks
	Open    func() (card.Card, error)
}

// A Source is where the cards come from.
type Source interface {
	// Slots lists the readers. It reports false once no more cards will come.
	Slots() (slots []Slot, more bool, err error)
}

const (
	pollEvery = 20 * time.Millisecond
	// A card that stopped answering but seems to be there is tried again, since a reader can
	// miss a quick removal.
	retryAfter = time.Second
	maxRetries = 3
)

// A seat is what the batch knows of a reader.
type seat struct {
	busy, served bool
	card         int
	retries      int
	retryAt      time.Time
	heldSince    time.Time
}

// Serve works until the count is reached, the source is exhausted, ctx ends or something
// stops the batch. It always finishes the cards in hand.
func (r *Run) Serve(ctx context.Context, source Source) (Report, error) {
	r.counted = map[string]int{}
	r.report.Cards = []Result{}
	r.gate = gate{halt: r.halt, refused: map[ledger.Secret]int{}}
	start := time.Now()
	seats := map[string]*seat{}
	var working sync.WaitGroup
	for ctx.Err() == nil {
		slots, more, err := source.Slots()
		if err != nil {
			r.halt(err)
		}
		if !r.dispatch(slots, seats, &working) || !more {
			break
		}
		time.Sleep(pollEvery)
	}
	working.Wait()
	r.report.Seconds = time.Since(start).Round(time.Millisecond).Seconds()
	return r.report, r.cause
}

// dispatch starts the turns that are due, and reports whether the batch goes on.
func (r *Run) dispatch(slots []Slot, seats map[string]*seat, working *sync.WaitGroup) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, slot := range slots {
		if seats[slot.Name] == nil {
			seats[slot.Name] = new(seat)
			r.View.Status(slot.Name, "empty")
		}
		s := seats[slot.Name]
		if !r.due(s, slot) {
			continue
		}
		s.busy = true
		r.inHand++
		r.View.Status(slot.Name, "reading")
		retry := s.retries > 0
		working.Go(func() { r.serve(s, slot, retry) })
	}
	for name, s := range seats { // a reader that was unplugged starts afresh
		s.served = s.served && slices.ContainsFunc(slots, func(slot Slot) bool { return slot.Name == name })
	}
	return r.cause == nil && (r.Count == 0 || r.report.Ended() < r.Count)
}

// due reports whether the card in a slot should have a turn now.
func (r *Run) due(s *seat, slot Slot) bool {
	if s.busy {
		return false
	}
	if !slot.Present || slot.Card != s.card {
		if s.served && !slot.Present {
			r.View.Status(slot.Name, "empty")
		}
		*s = seat{card: slot.Card}
	}
	waiting := !s.served || !s.retryAt.IsZero() && time.Now().After(s.retryAt)
	if slot.Present && waiting && slot.Held {
		r.await(s, slot.Name)
		return false
	}
	return slot.Present && waiting && r.cause == nil && (r.Count == 0 || r.report.Ended()+r.inHand < r.Count)
}

// await says why a card gets no turn, if that lasts. The batch's own last turn also shows as a hold, for a moment.
func (r *Run) await(s *seat, reader string) {
	if s.heldSince.IsZero() {
		s.heldSince = time.Now()
	}
	if time.Since(s.heldSince) > retryAfter {
		r.noteLocked(heldNote(reader))
	}
}

// turn returns an error for a card that it leaves alone.
func (r *Run) turn(slot Slot, retry bool) (Result, error) {
	c, err := slot.Open()
	switch {
	case errors.Is(err, errHeld), errors.Is(err, errNoSIM):
		return Result{}, err
	case errors.Is(err, card.ErrRemoved):
		return Result{Reader: slot.Name, Outcome: Pulled, Reason: err.Error()}, nil
	case err != nil:
		return Result{Reader: slot.Name, Outcome: Failed, Reason: err.Error()}, nil
	}
	if r.Follow != nil {
		c = r.Follow(slot.Name, c)
	}
	result := r.personalise(slot.Name, c, retry)
	if err := c.Close(); err != nil {
		r.Note(err.Error())
	}
	return result, nil
}

func (r *Run) serve(s *seat, slot Slot, retry bool) {
	result, err := r.turn(slot, retry)
	r.mu.Lock()
	defer r.mu.Unlock()
	s.busy = false
	s.served = true
	s.retryAt = time.Time{}
	s.heldSince = time.Time{}
	r.inHand--
	switch {
	case errors.Is(err, errHeld):
		s.retryAt = time.Now().Add(retryAfter)
		r.View.Status(slot.Name, "held by another program")
		r.noteLocked(heldNote(slot.Name))
	case err != nil:
		r.View.Status(slot.Name, "no SIM")
		r.noteLocked(slot.Name + ": what it holds is no SIM, and is left alone")
	default:
		r.finish(s, result)
	}
}

func (r *Run) finish(s *seat, result Result) {
	s.retries++
	if result.Outcome == Pulled && s.retries <= maxRetries {
		s.retryAt = time.Now().Add(retryAfter)
	}
	r.record(result)
	r.View.Done(result, r.report)
}

// record counts a result. A card is known by its row's IMSI; one without a row counts each time.
func (r *Run) record(result Result) {
	key := string(result.IMSI)
	if key == "" && result.Outcome == Pulled {
		return
	}
	if i, seen := r.counted[key]; seen && key != "" && result.Outcome != Failed {
		old := &r.report.Cards[i]
		if old.Outcome == Pulled || old.Outcome == Failed && old.ICCID == result.ICCID && result.Outcome != Pulled {
			*r.report.tally(old.Outcome)--
			*r.report.tally(result.Outcome)++
			*old = result
		}
		if old.Outcome != Failed {
			return
		}
	}
	r.counted[key] = len(r.report.Cards)
	r.report.Cards = append(r.report.Cards, result)
	*r.report.tally(result.Outcome)++
}

func (r *Run) halt(cause error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.cause = cmp.Or(r.cause, cause)
}

func (r *Run) status(reader, state string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.View.Status(reader, state)
}

// Note passes on each note once, however many cards it holds for.
func (r *Run) Note(text string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.noteLocked(text)
}

func (r *Run) noteLocked(text string) {
	if _, said := r.noted.LoadOrStore(text, true); !said {
		r.View.Note(text)
	}
}
