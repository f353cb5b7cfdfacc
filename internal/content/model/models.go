package model

import (
	"slices"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/content/auth"
)

var (
	gsmOnly     = []auth.Context{auth.GSM}
	gsmAndUMTS  = []auth.Context{auth.GSM, auth.UMTS}
	allContexts = []auth.Context{auth.GSM, auth.UMTS, auth.IMS}

	milenageOnly = []auth.Algo{auth.Milenage}
	comp128      = []auth.Algo{auth.COMP128v1, auth.COMP128v2, auth.COMP128v3}

	countedADM1 = ADM{Ref: fs.ADM1, Tries: 3}
)

// TestUSIM is the emulator's own card, whose key files can hold any key.
var TestUSIM = &Model{
	Name: "test-usim", Title: "the test USIM",
	ATRs:    []string{"3B9E96801FC78031E073FE211B6673696D6B6974D1"},
	Confirm: []fs.Path{NativeDF}, ADM: countedADM1, layout: native{},
	Contexts: allContexts, Algos2G: auth.Algos, Algos3G: []auth.Algo{auth.Milenage, auth.TUAK, auth.XOR3G},
	ReadableKeys: true, HoldsOP: true,
}

// All lists the known models.
var All = []*Model{
	TestUSIM,
	{
		Name: "gsm-sim", Title: "the test SIM",
		ATRs:    []string{"3B9A94801FC773696D6B69742D3247202F"},
		Confirm: []fs.Path{NativeDF}, ADM: ADM{Ref: fs.ADM1}, GSMClass: true, layout: native{},
		Contexts: gsmOnly, Algos2G: auth.Algos, ReadableKeys: true, HoldsOP: true,
	},
	{
		Name: "sysmoisim-sja5", Title: "sysmoISIM-SJA5",
		ATRs: []string{
			"3B9F96801F878031E073FE211B674A357530350265F8", // S17
			"3B9F96801F878031E073FE211B674A357530350259C4", // 9FV
			"3B9F96801F878031E073FE211B674A357530350251CC", // 3FJ or 9FJ
		},
		Confirm: []fs.Path{sjaKeys[auth.GSM]}, ADM: countedADM1, layout: sja{shortRES: true}, Links: sjaLinks, Stock: sjaStock,
		Contexts: allContexts, Algos2G: slices.Concat(milenageOnly, comp128, []auth.Algo{auth.XOR2G}),
		Algos3G: []auth.Algo{auth.Milenage, auth.TUAK, auth.XOR3G}, ReadableKeys: true, HoldsOP: true,
	},
	{
		Name: "sysmoisim-sja2", Title: "sysmoISIM-SJA2",
		ATRs: []string{
			"3B9F96801F878031E073FE211B674A4C753034054BA9",
			"3B9F96801F878031E073FE211B674A4C7531330251B2",
			"3B9F96801F878031E073FE211B674A4C5275310451D5", // sysmoTSIM
		},
		Confirm: []fs.Path{sjaKeys[auth.GSM]}, ADM: countedADM1, layout: sja{}, Links: sjaLinks, Stock: sjaStock,
		Contexts: allContexts, Algos2G: slices.Concat(milenageOnly, comp128, []auth.Algo{auth.XOR3G}),
		Algos3G: []auth.Algo{auth.Milenage, auth.XOR3G}, ReadableKeys: true, HoldsOP: true,
	},
	{
		Name: "sysmousim-sjs1", Title: "sysmoUSIM-SJS1",
		ATRs: []string{
			"3B9F96801FC78031A073BE21136743200718000001A5",
			"3B9F96801FC78031A073BE2113674320071800000100",
		},
		Confirm: []fs.Path{sjs1K}, ADM: countedADM1, layout: sjs1{}, Stock: sjs1Stock,
		Contexts: gsmAndUMTS, Algos2G: slices.Concat(milenageOnly, comp128, []auth.Algo{auth.XOR2G}),
		Algos3G: []auth.Algo{auth.Milenage, auth.XOR3G}, ReadableKeys: true, HoldsOP: true,
	},
	{
		Name: "gialer", Title: "Gialer",
		Caveat:   "the sources disagree on how it is unlocked and on which files it needs",
		ATRs:     []string{"3B9F95801FC78031A073B6A10067CF3215CA9CD70920"},
		Confirm:  []fs.Path{underMFK, underMFOPc},
		ADM:      ADM{Ref: fs.ADM1 + 2, Fixed: []byte("84796153"), Others: []string{grcardKey}, Lapses: true},
		GSMClass: true, USIMAsDF: true, Unsure2G: true, layout: underMF{},
		Contexts: gsmAndUMTS, Algos2G: milenageOnly, Algos3G: milenageOnly,
	},
	{
		Name: "opencells-v1", Title: "Open Cells v1",
		Caveat:  "whether 2G uses the same key is unknown, and an operator's card has the same ATR",
		ATRs:    []string{"3B9F95801FC38031E073FE21135786810286984418A8"},
		Confirm: []fs.Path{underADFK, underADFOPc}, ADM: ADM{Ref: fs.ADM1}, layout: underADF{},
		Contexts: []auth.Context{auth.UMTS}, Algos3G: milenageOnly,
	},
	{
		Name: "opencells-v2", Title: "Open Cells v2",
		Caveat: "its ATRs, its unlocking and its algorithm file rest on one source",
		ATRs: []string{
			"3B9F95801FC78031A073B6A10067CF3211B252C679F3", "3B9F95801FC78031A073B6A10067CF3211B252C679B3",
			"3B9F94801FC38031A073B6A10067CF3210DF0EF520AC", "3B9F94801FC38031A073B6A10067CF3210DF0EF520EC",
			"3B9F94801FC38031A073B6A10067CF3250DF0E723D76", "3B9F94801FC38031A073B6A10067CF3250DF0E723D36",
		},
		Confirm: []fs.Path{underMFK, underMFOPc},
		ADM: ADM{
			Ref: fs.ADM1, Fixed: []byte("12341234"), Others: []string{grcardKey, openCellsGuideKey}, Lapses: true,
			Instruction: InsOpenCellsUnlock, commands: unlockOpenCells,
		},
		GSMClass: true, USIMAsDF: true, Unsure2G: true, layout: underMF{algorithmFile: true},
		Contexts: gsmAndUMTS, Algos2G: []auth.Algo{auth.Milenage, auth.XOR3G}, Algos3G: []auth.Algo{auth.Milenage, auth.XOR3G},
	},
	{
		Name: "fairwaves", Title: "Fairwaves",
		Caveat:  "its key files and its ADM reference rest on one source",
		ATRs:    []string{"3B9F96801FC78031A073BE21136744220610000001A9"},
		Confirm: []fs.Path{fairwavesK}, ADM: ADM{Ref: 0x11}, GSMClass: true, layout: fairwaves{}, Stock: fairwavesStock,
		Contexts: gsmAndUMTS, Algos2G: milenageOnly, Algos3G: milenageOnly, ReadableKeys: true, HoldsOP: true,
	},
	{
		Name: "sysmosim-gr1", Title: "sysmoSIM-GR1",
		Caveat:  "its algorithm file rests on one source",
		ATRs:    []string{"3B991800118822334455667760"},
		Confirm: []fs.Path{gr1Algorithm}, NameSuffices: true,
		ADM:      ADM{Ref: 0x05, Fixed: []byte(key05), doubts: func(key string) bool { return key == grcardKey }},
		GSMClass: true, layout: gr1{}, Stock: gr1Stock,
		Commands: map[fs.Path]apdu.Command{gr1K: {CLA: 0x80, INS: 0xD4, P1: 0x02}},
		Contexts: gsmOnly, Algos2G: comp128,
	},
	{
		Name: "sysmosim-gr2", Title: "sysmoSIM-GR2",
		Caveat:  "its unlocking rests on one source; unlocking sets key 05 to 4444444444444444",
		ATRs:    []string{"3B7D9400005555530A7486930B247C4D5468"},
		Confirm: []fs.Path{gr2Key},
		ADM: ADM{
			Ref: fs.ADM1 + 1, Fixed: []byte(grcardKey), Others: []string{key05},
			doubts:      func(string) bool { return true }, // what other tools call its ADM key is key 05
			Instruction: InsGR2SetKey, commands: unlockGR2,
		},
		GSMClass: true, layout: gr2{}, Contexts: gsmOnly, Algos2G: comp128,
	},
}

const (
	grcardKey         = "88888888" // key 0B, which the vendor's tool and its sellers call ADM
	openCellsGuideKey = "12345678" // that of v1, which the guides give for every card
	key05             = "DDDDDDDD"
)

// The vendors' commands that present or set a key.
const (
	InsOpenCellsUnlock apdu.Instruction = 0x58
	InsGR2SetKey       apdu.Instruction = 0xD4 // with P1 3A, and the reference in P2
)

// unlockOpenCells presents the key twice to a card that was programmed before,
// which the last byte of its ATR shows.
func unlockOpenCells(atr []byte, key [8]byte) []apdu.Command {
	unlock := apdu.Command{CLA: apdu.ClassGSM, INS: InsOpenCellsUnlock, Data: key[:]}
	if n := len(atr); n > 0 && (atr[n-1] == 0xAC || atr[n-1] == 0xF3) {
		return []apdu.Command{unlock, unlock}
	}
	return []apdu.Command{unlock}
}

// unlockGR2 uses the master key to set the key that guards the files.
func unlockGR2(_ []byte, key [8]byte) []apdu.Command {
	return []apdu.Command{
		{CLA: apdu.ClassGSM, INS: apdu.Verify, P2: 0x0B, Data: key[:]},
		{CLA: apdu.ClassGSM, INS: InsGR2SetKey, P1: 0x3A, P2: 0x05, Data: []byte(key05)},
		{CLA: apdu.ClassGSM, INS: apdu.Verify, P2: 0x05, Data: []byte(key05)},
	}
}

var sjaLinks = func() map[fs.Path]fs.Path {
	links := map[fs.Path]fs.Path{
		"USIM/AF22": sjaKeys[auth.GSM], "ISIM/AF22": sjaKeys[auth.GSM], sjaConstants[auth.IMS]: sjaConstants[auth.UMTS],
	}
	for _, id := range []fs.FID{
		ef.FileIMSI, ef.FileSPN, ef.FileACC, ef.FilePLMNwAcT, ef.FileOPLMNwAcT, ef.FileHPLMNwAcT, ef.FileSMSP, ef.FileMSISDN,
	} {
		links[ef.Copies(id)[1]] = ef.Copies(id)[0]
	}
	return links
}()
