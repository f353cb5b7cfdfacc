package model_test

import (
	"strings"
	"testing"

	"simkit/algo/aka"
	"simkit/internal/content/auth"
	"simkit/internal/content/model"
	"simkit/internal/test/testkit"
)

// The limits that sysmocom's cards come with: 2^33 each, which is 2^28 in SEQ beside an IND of 5 bits.
const limits = "000200000000 000200000000"

func entries(n int) string { return strings.Repeat("000000000000", n) }

func sjaSequence(flags string) model.Sequence {
	f := newFiles("USIM/AF30 " + flags + "03" + limits + entries(32))
	return testkit.Must(byName("sysmoisim-sja2").Sequence(f, auth.UMTS))
}

func TestTheSequenceFileOfAnSJA(t *testing.T) {
	m := byName("sysmoisim-sja5")
	for c, name := range map[auth.Context]string{auth.UMTS: "USIM/AF30 ", auth.IMS: "ISIM/AF30 "} {
		f := newFiles(name + "D503" + limits + "000000001000" + entries(31))
		s := testkit.Must(m.Sequence(f, c))
		if !s.Check || !s.CheckDelta || s.CheckAge || !s.AcceptNext || s.Delta != 1<<28 || s.AgeLimit != 1<<28 || s.Highest() != 0x1000 {
			t.Errorf("it is read as %#v", s)
		}
		s.Reset(0x42)
		s.AcceptNext = false
		s.CheckAge = true
		testkit.Check(t, m.SetSequence(f, c, s))
		f.check(t, name+"7503"+limits+entries(2)+"000000000042"+entries(29))
	}
}

func TestTheSequenceFilesOfAnSJS1(t *testing.T) {
	m := byName("sysmousim-sjs1")
	f := newFiles("USIM/00FB 550000"+limits, "USIM/00FA "+entries(32))
	s := testkit.Must(m.Sequence(f, auth.UMTS))
	if !s.Check || !s.CheckDelta || s.CheckAge || s.AcceptNext || s.Delta != 1<<28 || len(s.Slots) != 32 {
		t.Errorf("it is read as %#v", s)
	}
	s.Reset(0x21)
	s.AcceptNext = true // which this model has no flag for
	testkit.Check(t, m.SetSequence(f, auth.UMTS, s))
	f.check(t, "USIM/00FB 550006"+limits, "USIM/00FA "+entries(1)+"000000000021"+entries(30))
}

func TestTheOffsetOfAnSJS1IsKeptWithItsArrayUnlessItWasZeroed(t *testing.T) {
	m := byName("sysmousim-sjs1")
	array := "USIM/00FA " + entries(1) + "000000000021" + entries(30)
	for offset, want := range map[string]string{"0600": "0600", "0000": "0006"} {
		f := newFiles("USIM/00FB 55"+offset+limits, array)
		testkit.Check(t, m.SetSequence(f, auth.UMTS, testkit.Must(m.Sequence(f, auth.UMTS))))
		f.check(t, "USIM/00FB 55"+want+limits, array)
	}
}

func TestAnINDThatOutgrowsTheArrayIsRefused(t *testing.T) {
	_, err := byName("sysmoisim-sja2").Sequence(newFiles("USIM/AF30 D603"+limits+entries(32)), auth.UMTS)
	testkit.WantError(t, err, "an IND of 6 bits does not fit")
}

// The rules are those of TS 33.102, C.2.
func TestEachFlagSwitchesItsRule(t *testing.T) {
	sqn := func(seq, ind uint64) aka.SQN { return aka.SQN(seq<<5 | ind) }
	const limit = 1 << 28
	for _, c := range []struct {
		name, flags string
		accepted    []aka.SQN
		refused     []aka.SQN
	}{
		{"no check", "05", []aka.SQN{sqn(9, 0), sqn(9, 0), sqn(1, 0)}, nil},
		{"a SEQ for each IND", "15", []aka.SQN{sqn(9, 0), sqn(1, 1)}, []aka.SQN{sqn(9, 0), sqn(8, 0), sqn(1, 1)}},
		{"no limits", "15", []aka.SQN{sqn(4*limit, 0), sqn(1, 1)}, nil},
		{"delta", "55", []aka.SQN{sqn(limit, 0)}, []aka.SQN{sqn(2*limit+1, 0)}},
		{"age", "35", []aka.SQN{sqn(2*limit, 0), sqn(limit+1, 1)}, []aka.SQN{sqn(limit, 2)}},
		{"one free pass", "D5", []aka.SQN{sqn(4*limit, 0)}, []aka.SQN{sqn(4*limit, 0), sqn(8*limit, 0)}},
	} {
		s := sjaSequence(c.flags)
		for _, n := range c.accepted {
			if !s.Accept(n) {
				t.Errorf("%s: %X is refused", c.name, uint64(n))
			}
		}
		for _, n := range c.refused {
			if s.Accept(n) {
				t.Errorf("%s: %X is accepted", c.name, uint64(n))
			}
		}
	}
}

func TestOnlyAnSJS1CountsItsChallengesDown(t *testing.T) {
	sjs1 := byName("sysmousim-sjs1")
	f := newFiles("USIM/00FE 00000100")
	if testkit.Must(byName("sysmoisim-sja2").CountChallenge(f)) || !testkit.Must(sjs1.CountChallenge(f)) {
		t.Error("the wrong model counts")
	}
	f.check(t, "USIM/00FE 000000FF")

	off := newFiles("USIM/00FE FFFFFFFF")
	testkit.Must(sjs1.CountChallenge(off))
	off.check(t, "USIM/00FE FFFFFFFF")

	_, err := sjs1.CountChallenge(newFiles("USIM/00FE 00000000"))
	testkit.WantError(t, err, "has run out")
}
