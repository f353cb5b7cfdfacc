package perso_test

import (
	"errors"
	"testing"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/internal/content/auth"
	"simkit/internal/content/settings"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

func TestACardWithOtherShortIdentifiersIsClearedAndPutBack(t *testing.T) {
	t.Parallel()
	for _, files := range []string{
		`files: {ADF.USIM/EF.LOCI: {sfi: "09"}, ADF.USIM/EF.KeysPS: {sfi: 0B}}`,
		`files: {ADF.USIM/EF.Keys: {sfi: "09", data: 01AABBCC}, ADF.USIM/EF.KeysPS: {sfi: "08"}}`,
		`files: {ADF.USIM/EF.KeysPS: {sfi: "08", data: 01AABBCC}, ADF.USIM/EF.Keys: {sfi: "09"}}`,
		`files: {EF.ICCID: {sfi: "05"}, EF.PL: {sfi: "02"}, ADF.USIM/EF.ARR: {sfi: "01"}, ADF.USIM/EF.ECC: {sfi: "17"}}`,
	} {
		d, c := newDesk(t), cards.New(t, "sysmoisim-sja5", files)
		before := cards.Saved(c)
		if report := testkit.Must(d.write(c, subscriber)); report.ICCID != "8988211000000000011" {
			t.Errorf("%s: the ICCID is read as %s", files, report.ICCID)
		}
		cards.Holds(t, c, map[string]string{"USIM/EF.Keys": "07", "USIM/EF.KeysPS": "07", "USIM/EF.LOCI": "FFFFFFFFFFFFFF0000FF01"})
		if err := d.restore(c); err != nil || cards.Saved(c) != before {
			t.Errorf("%s: it is not put back: %v", files, err)
		}
	}
}

// testKeys loads a key for 2G and then two for 3G, of which the later ones go into their own context alone.
func (d *desk) testKeys(c card.Card) error {
	s, err := d.open(c)
	if err != nil {
		return err
	}
	test, err := s.BeginTest(settings.KeySettings{}, false)
	if err != nil {
		return err
	}
	for i, context := range []auth.Context{auth.GSM, auth.GSM, auth.UMTS, auth.UMTS} {
		key := cards.Settings(d, subscriber).KeySettings
		key.K[0] = byte(i)
		if _, err = test.Load(context, settings.Settings{KeySettings: key}); err != nil {
			break
		}
	}
	_, err = test.End(err)
	return err
}

func TestATestPutsBackKeyFilesThatAreLinkedUnlikeTheModels(t *testing.T) {
	t.Parallel()
	for _, files := range []string{
		"files: {ADF.ISIM/AF20: {link: ADF.USIM/AF20}}",
		"files: {ADF.USIM/AF20: {link: A515/6F20}}",
		"files: {ADF.USIM/AF22: {link: none}, ADF.ISIM/AF22: {link: none}}",
	} {
		t.Run(files, func(t *testing.T) {
			t.Parallel()
			var log []apdu.Command
			c := cards.New(t, "sysmoisim-sja2", files)
			before := cards.Saved(c)
			if err := newDesk(t).testKeys(cards.Logged(c, &log)); err != nil || cards.Saved(c) != before {
				t.Fatalf("it is not put back: %v", err)
			}
			for n, cmd := range log[:len(log)-1] {
				if cmd.INS != apdu.UpdateBinary {
					continue
				}
				d, c := newDesk(t), cards.New(t, "sysmoisim-sja2", files)
				if err := d.testKeys(cards.PulledAfter(c, n+1)); !errors.Is(err, card.ErrRemoved) {
					t.Fatalf("after command %d: %v", n+1, err)
				}
				if err := d.restore(c); err != nil || cards.Saved(c) != before {
					t.Errorf("after command %d it is not put back: %v", n+1, err)
				}
			}
		})
	}
}
