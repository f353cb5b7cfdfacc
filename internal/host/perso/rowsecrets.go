package perso

import (
	"bytes"
	"cmp"

	"simkit/card/ef"
	"simkit/internal/content/settings"
	"simkit/internal/keys/store"
)

// UseSecrets gives the session the ADM key and the PINs of the card's row, where the user gave
// none. Those of a row that names another card, or went to another, would cost this one a try.
func (s *Session) UseSecrets(row store.Row) {
	if row.ICCID == "" || row.ICCID == s.ICCID {
		s.usePINs(row)
		s.useADM(row)
	}
}

func (s *Session) usePINs(row store.Row) {
	if !row.Stray {
		pins := row.PINs()
		s.PIN = cmp.Or(s.PIN, pins.PIN1)
		s.PIN2 = cmp.Or(s.PIN2, pins.PIN2)
	}
}

// useADM leaves a model with one key for all its cards that key: the one in its vendor's file is another.
func (s *Session) useADM(row store.Row) {
	if row.Stray || len(row.ADM) != 8 || s.Model.ADM.Fixed != nil {
		return
	}
	if s.ADM != nil {
		if row.ICCID == s.ICCID && !bytes.Equal(row.ADM, s.ADM[:]) {
			s.Notef("warning: the card's row has another ADM key than the one that was passed, and the row's is left out")
		}
		return
	}
	if string(row.ADM) == "########" || string(row.ADM) == "********" { // stores may hold such rows
		s.Notef("the row's ADM key is a mask, or what a narrow cell shows, and is not presented; import the right one with --replace, or pass --pin-adm")
		return
	}
	s.ADM = (*[8]byte)(row.ADM)
}

// takePINsOfRow comes before the card shows anything but its ICCID.
func (r *run) takePINsOfRow() error {
	own, err := r.lookUp(string(r.ICCID))
	if err != nil {
		return err
	}
	r.usePINs(own)
	return nil
}

// isAnothers reports a row that names another card, and has secrets not known to be this one's.
func (r *run) isAnothers(row store.Row) bool {
	if row.ICCID == "" || row.ICCID == r.ownICCID() {
		return false
	}
	return row.PINs() != settings.PINs{} || r.hasOtherADM(row)
}

func (r *run) hasOtherADM(row store.Row) bool {
	if row.ADM == nil {
		return false
	}
	return r.ADM == nil || !bytes.Equal(row.ADM, r.ADM[:])
}

// ownICCID is the one that the card had before any unfinished run.
func (r *run) ownICCID() ef.ICCID {
	if cut := r.standing.cut; cut != nil {
		return cut.Baseline().ICCID
	}
	return r.found.ICCID
}
