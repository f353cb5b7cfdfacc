package store

import (
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"

	"simkit/algo/aka"
	"simkit/card/ef"
	"simkit/internal/content/auth"
	"simkit/internal/keys/subscriber"
)

// A State is how far a row has come.
type State string

// The states.
const (
	NoKey    State = "no-key" // it lacks an IMSI or a key
	Free     State = "free"
	Claimed  State = "claimed"
	Written  State = "written"
	Verified State = "verified"
	Failed   State = "failed"
)

// States lists the states in their order.
var States = []State{NoKey, Free, Claimed, Written, Verified, Failed}

// A Row is a subscriber in a store.
type Row struct {
	ID int64
	subscriber.Subscriber
	State  State
	Claim  string // the tag of the card that the row belongs to
	Reason string // why it failed
	// Stray says that the row went to another card than the one it names, whose ADM key and
	// PINs are therefore not the row's.
	Stray bool
}

// strayMark stands among a payload's extras for [Row.Stray]. No setting has such a name.
const strayMark = "#stray"

func newRow(id int64, s subscriber.Subscriber) Row {
	if s.K == nil || s.IMSI == "" {
		return Row{ID: id, Subscriber: s, State: NoKey}
	}
	return Row{ID: id, Subscriber: s, State: Free}
}

func (r *Row) place() []string {
	return []string{"card", strconv.FormatInt(r.ID, 10), string(r.ICCID), string(r.IMSI), string(r.State), r.Claim}
}

// payload codes what is encrypted, as fields that each follow their length.
func (r *Row) payload() []byte {
	b := make([]byte, 0, 128)
	sqn := r.SQN.Bytes()
	for _, field := range [...][]byte{[]byte(r.Algo), r.K, r.OPc, r.ADM, sqn[:], r.AMF[:], []byte(r.Reason)} {
		b = appendField(b, field)
	}
	for _, e := range r.Extras {
		b = appendField(b, e.Name)
		b = appendField(b, e.Value)
	}
	for _, set := range r.KeySets {
		b = appendKeySet(b, set)
	}
	if r.Stray {
		b = appendField(b, strayMark)
		b = appendField(b, "")
	}
	return b
}

func splitFields(b []byte) ([][]byte, error) {
	fields := make([][]byte, 0, 16)
	for len(b) > 0 {
		size, n := binary.Uvarint(b)
		if n <= 0 || size > uint64(len(b)-n) {
			return nil, ErrDamaged
		}
		end := n + int(size)
		var field []byte // nil if it is empty
		if size > 0 {
			field = b[n:end:end]
		}
		fields = append(fields, field)
		b = b[end:]
	}
	return fields, nil
}

func (r *Row) setPayload(b []byte) error {
	fields, err := splitFields(b)
	if err != nil || len(fields) < 7 || len(fields)%2 == 0 || len(fields[4]) != 6 || len(fields[5]) != 2 || len(fields[3])%8 != 0 {
		return ErrDamaged
	}
	r.Algo = auth.Algo(fields[0])
	r.K = fields[1]
	r.OPc = fields[2]
	r.ADM = fields[3]
	r.SQN = aka.SQNFrom([6]byte(fields[4]))
	r.AMF = aka.AMF(fields[5])
	r.Reason = string(fields[6])
	for i := 7; i < len(fields); i += 2 {
		if string(fields[i]) == strayMark {
			r.Stray = true
			continue
		}
		if name, isSet := strings.CutPrefix(string(fields[i]), keySetMark); isSet {
			set, err := parseKeySet(name, fields[i+1])
			if err != nil {
				return err
			}
			r.KeySets = append(r.KeySets, set)
			continue
		}
		r.Extras = append(r.Extras, subscriber.Extra{Name: string(fields[i]), Value: string(fields[i+1])})
	}
	return nil
}

const columns = "id, iccid, imsi, state, claim, sealed"

func (s *Store) sealRow(r *Row) item {
	place := r.place()
	return item{table: cardTable, id: r.ID, clear: place[2:], sealed: s.seal(r.payload(), place...)}
}

// appendValues appends a sealed row in the order of columns.
func appendValues(values []any, row item) []any {
	values = append(values, row.id)
	for _, text := range row.clear {
		if text == "" {
			values = append(values, nil)
		} else {
			values = append(values, text)
		}
	}
	return append(values, row.sealed)
}

// rowOf returns a damaged row with only what the database shows of it, and its error.
func rowOf(i item) (Row, error) {
	r := Row{ID: i.id, State: State(i.clear[2]), Claim: i.clear[3]}
	r.ICCID = ef.ICCID(i.clear[0]).Respelled()
	r.IMSI = ef.IMSI(i.clear[1])
	if i.flaw == nil {
		i.flaw = r.setPayload(i.data)
	}
	return r, i.err()
}

// rows passes each row that the end of a query picks to visit, with the error of a damaged one.
// It reads them all before the first visit, so a query that may pick many needs a LIMIT.
func (t tx) rows(condition string, args []any, visit func(Row, error) error) error {
	items, err := t.items(cardTable, condition, args...)
	if err != nil {
		return err
	}
	for _, i := range items {
		if err := visit(rowOf(i)); err != nil {
			return err
		}
	}
	return nil
}

func (t tx) list(condition string, args ...any) (rows []Row, err error) {
	err = t.rows(condition, args, func(r Row, err error) error {
		rows = append(rows, r)
		return err
	})
	return rows, err
}

// first returns the zero Row if there is none.
func (t tx) first(condition string, args ...any) (Row, error) {
	rows, err := t.list(condition, args...)
	return append(rows, Row{})[0], err
}

func (t tx) save(r Row) error {
	if len(r.KeySets) > 0 {
		if err := t.admitKeySets(); err != nil {
			return err
		}
	}
	row := t.sealRow(&r)
	args := appendValues(nil, row)[1:] // the id goes last
	args = append(args, r.ID)
	saved, err := t.numbers(`UPDATE cards SET iccid = ?, imsi = ?, state = ?, claim = ?, sealed = ? WHERE id = ? RETURNING id`, args...)
	if err != nil {
		return err
	}
	if saved == nil {
		return fmt.Errorf("%s: %w", cardTable.title(r.ID, row.names()), errDeleted)
	}
	return t.enlist(row)
}
