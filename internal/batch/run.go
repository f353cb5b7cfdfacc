package batch

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"simkit/card"
	"simkit/internal/perso"
	"simkit/internal/plan"
	"simkit/internal/refusal"
	"simkit/internal/store"
)

// A Run is one batch. Set the exported fields, then call [Run.Serve].
type Run struct {
	Store    *store.Store
	Common   plan.Settings
	Options  perso.Options
	NextFree bool // a card without a row of its own gets the first free one
	DryRun   bool
	Count    int // end after this many cards; zero for no limit
	View     View

	mu      sync.Mutex
	inHand  int
	counted map[string]int // where each card is in the report
	report  Report
	noted   map[string]bool
	cursor  int64 // the last row that a dry run has handed out
	cause   error // why the batch stops early

	gateMu      sync.Mutex
	admFailures int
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
	return map[Outcome]*int{Verified: &r.Verified, AlreadyDone: &r.AlreadyDone, Planned: &r.Planned, Failed: &r.Failed, Pulled: &r.Unfinished}[o]
}

// Ended is the number of cards whose turn came to an end.
func (r Report) Ended() int { return r.Verified + r.AlreadyDone + r.Planned + r.Failed }

// A Slot is a reader as it is now.
type Slot struct {
	Name    string
	Present bool
	Card    int // changes when the card does, even between two looks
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
}

// Serve works until the count is reached, the source is exhausted, ctx ends or something
// stops the batch. It always finishes the cards in hand.
func (r *Run) Serve(ctx context.Context, source Source) (Report, error) {
	r.counted, r.noted, r.report.Cards = map[string]int{}, map[string]bool{}, []Result{}
	start, seats := time.Now(), map[string]*seat{}
	var working sync.WaitGroup
	for more := true; more && ctx.Err() == nil; time.Sleep(pollEvery) {
		var slots []Slot
		var err error
		if slots, more, err = source.Slots(); err != nil {
			r.halt(err)
		}
		r.mu.Lock()
		for _, slot := range slots {
			if seats[slot.Name] == nil {
				seats[slot.Name] = new(seat)
				r.View.Status(slot.Name, "empty")
			}
			if s := seats[slot.Name]; r.due(s, slot) {
				s.busy, r.inHand = true, r.inHand+1
				r.View.Status(slot.Name, "reading")
				working.Go(func() { r.serve(s, slot) })
			}
		}
		for name, s := range seats { // a reader that was unplugged starts afresh
			s.served = s.served && slices.ContainsFunc(slots, func(slot Slot) bool { return slot.Name == name })
		}
		more = more && r.cause == nil && (r.Count == 0 || r.report.Ended() < r.Count)
		r.mu.Unlock()
	}
	working.Wait()
	r.report.Seconds = time.Since(start).Round(time.Millisecond).Seconds()
	return r.report, r.cause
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
	return slot.Present && waiting && r.cause == nil && (r.Count == 0 || r.report.Ended()+r.inHand < r.Count)
}

func (r *Run) serve(s *seat, slot Slot) {
	result := Result{Reader: slot.Name, Outcome: Pulled}
	if c, err := slot.Open(); err == nil {
		result = r.personalise(slot.Name, c)
		if err := c.Close(); err != nil {
			r.note(err.Error())
		}
	} else if result.Reason = err.Error(); !errors.Is(err, card.ErrRemoved) {
		result.Outcome = Failed
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	s.busy, s.served, s.retryAt = false, true, time.Time{}
	if s.retries++; result.Outcome == Pulled && s.retries <= maxRetries {
		s.retryAt = time.Now().Add(retryAfter)
	}
	r.inHand--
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
	r.counted[key], r.report.Cards = len(r.report.Cards), append(r.report.Cards, result)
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

// note passes on each note once, however many cards it holds for.
func (r *Run) note(text string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.noted[text] {
		r.noted[text] = true
		r.View.Note(text)
	}
}

// ErrWrongFile stops a batch whose ADM keys do not fit.
var ErrWrongFile = refusal.Errorf("two cards in a row refused their ADM key, so the batch stops: the key file is probably not that of these cards")

// gate lets one reader at a time present its ADM key, so that a wrong key file costs two
// cards a try, and not every card in every reader.
func (r *Run) gate(present func() error) error {
	r.gateMu.Lock()
	defer r.gateMu.Unlock()
	if r.admFailures >= 2 {
		return refusal.Errorf("the batch stopped before this card's ADM key was presented")
	}
	err := present()
	if err == nil {
		r.admFailures = 0
	} else if errors.Is(err, perso.ErrADM) {
		if r.admFailures++; r.admFailures == 2 {
			r.halt(ErrWrongFile)
		}
	}
	return err
}

// nextUnclaimed hands a dry run the free rows in turn.
func (r *Run) nextUnclaimed() (store.Row, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for row, err := range r.Store.Rows(store.Filter{State: store.Free, After: r.cursor}) {
		r.cursor = row.ID
		return row, err
	}
	return store.Row{}, store.ErrExhausted
}
