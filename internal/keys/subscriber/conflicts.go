package subscriber

import (
	"bytes"
	"errors"
	"reflect"

	"simkit/card/ef"
	"simkit/internal/content/auth"
	"simkit/internal/content/settings"
)

// AlmostSame reports two ICCIDs of which one lacks only the last digit of the other.
func AlmostSame(a, b ef.ICCID) bool {
	if len(a) > len(b) {
		a, b = b, a
	}
	return a != "" && b[:len(b)-1] == a
}

// parsed returns settings that hold nothing but the extra.
func (e Extra) parsed() (alone settings.Settings, ok bool) {
	field, ok := settings.Lookup(e.Name)
	if !ok {
		return alone, false
	}
	err := field.SetLiteral(&alone, e.Value)
	return alone, err == nil
}

// means reports whether a text is another spelling of the extra's value.
func (e Extra) means(text string) bool {
	if text == e.Value || text == "" {
		return text == e.Value
	}
	mine, ok := e.parsed()
	theirs, theirsOK := Extra{e.Name, text}.parsed()
	return ok && theirsOK && reflect.DeepEqual(mine, theirs)
}

// Overrides names the settings that [Subscriber.Apply] would replace with another value.
func (s Subscriber) Overrides(given settings.Settings) (names []string) {
	if s.K != nil && given.Algo != "" && given.Algo != s.Algo {
		names = append(names, "algo")
	}
	given.PINs = settings.PINs{} // a row's are those that the card has, and these are new ones
	given.ARAM = nil             // a row adds to these
	for _, e := range s.Extras {
		if alone, ok := e.parsed(); ok && clash(reflect.ValueOf(alone), reflect.ValueOf(given)) {
			names = append(names, e.Name)
		}
	}
	return names
}

// LacksKeySettings reports settings that make the subscriber's key work otherwise than it does alone.
func (s Subscriber) LacksKeySettings(given settings.Settings) bool {
	given.OP = nil
	given.OPOnCard = false
	if s.Apply(&given) != nil {
		return false
	}
	for _, context := range []auth.Context{auth.GSM, auth.UMTS} {
		own, ownErr := s.Key(context)
		written, err := given.Key(context)
		if ownErr == nil && err == nil && !reflect.DeepEqual(own, written) {
			return true
		}
	}
	return false
}

// clash reports whether two settings both give some field, and differ in it.
func clash(a, b reflect.Value) bool {
	if a.IsZero() || b.IsZero() {
		return false
	}
	var as, bs []reflect.Value
	switch a.Kind() { //nolint:exhaustive // every other kind is one setting
	case reflect.Struct:
		for i := range a.NumField() {
			as = append(as, a.Field(i))
			bs = append(bs, b.Field(i))
		}
	case reflect.Array:
		for i := range a.Len() {
			as = append(as, a.Index(i))
			bs = append(bs, b.Index(i))
		}
	default:
		return !reflect.DeepEqual(a.Interface(), b.Interface())
	}
	for i := range as {
		if clash(as[i], bs[i]) {
			return true
		}
	}
	return false
}

// ErrGivenByRow is for settings that would make a card disagree with its row.
var ErrGivenByRow = errors.New("the row gives the ICCID, the IMSI and the keys, so their flags would make the card disagree with it; to choose a row, use --row")

// CheckBeside refuses an identity or a key in the settings where the subscriber has another.
func (s Subscriber) CheckBeside(given settings.Settings) error {
	differs := func(mine, theirs []byte) bool { return mine != nil && theirs != nil && !bytes.Equal(mine, theirs) }
	switch {
	case given.ICCID != "" && given.ICCID != s.ICCID,
		given.IMSI != "" && s.IMSI != "" && given.IMSI != s.IMSI,
		differs(s.K, given.K),
		differs(s.OPc, given.OPc):
		return ErrGivenByRow
	case s.K == nil || given.OP == nil:
		return nil
	}
	if err := s.Apply(&given); err != nil {
		return err
	}
	if _, err := given.Key(auth.UMTS); errors.Is(err, settings.ErrOPMismatch) {
		return errors.New("the row's OPc does not come from the OP that was passed; if the row is right, leave out --op")
	}
	return nil
}
