package overair

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/content/catalog"
	"simkit/internal/content/gp"
	"simkit/internal/content/ota"
)

// A verdict is what a script would do, as far as its commands show.
type verdict struct {
	danger  string // how it could lose the card, if it could
	cutsOff string // how it could put the card out of reach, unless the new contents are known to be fit
	changes bool
	// carries and reads say that the script, or its answer, may hold a key or a PIN.
	carries, reads bool
}

// unknownFile stands for a selection that cannot be followed. Like a vendor's file, it may hold keys.
const unknownFile fs.Path = "MF/FFFF"

// judge follows a script from where its TAR starts. Where that is not known, it is taken to be
// the place from which the script names only standard files.
func judge(tar ota.TAR, script []apdu.Command) verdict {
	if start, known := startOf(tar); known {
		return (&walk{at: start, sure: true}).through(script)
	}
	var first verdict
	var cutsOff string
	for i, start := range []fs.Path{fs.USIM, fs.MF, fs.ISIM} {
		v := (&walk{at: start}).through(script)
		cutsOff = cmp.Or(cutsOff, v.cutsOff) // the ISIM's EF.IST has the identifier of EF.IMSI
		v.cutsOff = cutsOff
		if v.danger == "" && !v.reads {
			return v
		}
		if i == 0 || first.danger != "" && v.danger == "" {
			first = v
		}
	}
	first.cutsOff = cutsOff
	return first
}

type walk struct {
	at   fs.Path // the selected file or directory
	sure bool    // of the start, without which a short identifier names no file
	verdict
}

func (w *walk) through(script []apdu.Command) verdict {
	for i, cmd := range script {
		if danger := w.step(cmd); danger != "" && w.danger == "" {
			w.danger = fmt.Sprintf("command %d %s", i+1, danger)
		}
	}
	return w.verdict
}

// step returns the danger of one command.
func (w *walk) step(cmd apdu.Command) string {
	switch cmd.INS {
	case apdu.Select:
		w.choose(cmd)
		return ""
	case apdu.GetResponse, apdu.Status, gp.InsGetData:
		return ""
	case apdu.ReadBinary, apdu.ReadRecord, apdu.SearchRecord, apdu.RetrieveData:
		w.chooseByShortID(cmd)
		w.reads = w.reads || catalog.Secret(w.at)
		return ""
	case apdu.Verify, apdu.UnblockPIN:
		if len(cmd.Data) == 0 { // asks for the tries left
			return ""
		}
	}
	w.changes = true
	return w.change(cmd)
}

func (w *walk) change(cmd apdu.Command) string {
	global := cmd.CLA&0xF0 == apdu.ClassUICC
	switch ins := cmd.INS; {
	case slices.Contains([]apdu.Instruction{apdu.Verify, apdu.ChangePIN, apdu.DisablePIN, apdu.EnablePIN, apdu.UnblockPIN}, ins):
		w.carries = true
		return fmt.Sprintf("(%v) presents a PIN or a key, which could cost a try", ins)
	case slices.Contains([]apdu.Instruction{apdu.UpdateBinary, apdu.UpdateRecord, apdu.SetData, apdu.Increase}, ins):
		w.chooseByShortID(cmd)
		w.carries = w.carries || catalog.Secret(w.at)
		return w.changeFile()
	case ins == apdu.Activate || ins == apdu.Deactivate:
		return w.switchFile(cmd)
	case ins == apdu.DeleteFile && global:
		return dangerOfDeleting(cmd.Data)
	case ins == apdu.DeleteFile || ins == apdu.ResizeFile:
		w.at = unknownFile
		return fmt.Sprintf("(%v) takes away a file or a part of it", ins)
	case ins == apdu.CreateFile:
		w.at = unknownFile
		return ""
	case ins == gp.InsPutKey:
		w.carries = true
		return "(PUT KEY) changes keys with no record of them, unlike gp put-keys"
	case ins == gp.InsStoreData:
		w.carries = true
		return "(STORE DATA) may change the security domain's keys"
	case ins == gp.InsSetStatus:
		return "(SET STATUS) may lock or terminate the card"
	case (ins == gp.InsInstall || ins == gp.InsLoad) && global:
		return ""
	}
	w.carries = true
	w.reads = true
	return fmt.Sprintf("has the instruction %02X, which is not known to be harmless", byte(cmd.INS))
}

func (w *walk) switchFile(cmd apdu.Command) string {
	if len(cmd.Data) > 0 {
		w.choose(cmd)
	}
	switch {
	case cmd.INS == apdu.Activate:
		return ""
	case isDirectory(w.at):
		return "deactivates " + catalog.Name(w.at) + " with all its files"
	}
	return w.changeFile()
}

func (w *walk) changeFile() string {
	if isLifeline(w.at) && w.cutsOff == "" {
		w.cutsOff = "it changes " + catalog.Name(w.at) + ", without which no packet may reach the card"
	}
	return dangerOfChanging(w.at)
}

func dangerOfChanging(p fs.Path) string {
	kind := catalog.Coding(p)
	switch {
	case p == unknownFile:
		return "changes a file that cannot be told from the script, and that may hold keys or PINs"
	case !catalog.IsStandard(p):
		return "changes " + catalog.Name(p) + ", which is no standard file and may hold keys or PINs"
	case kind == nil:
		return ""
	case kind.Name == "ARR":
		return "changes " + catalog.Name(p) + ", which says who may use the card's files"
	case kind.Name == "ICCID":
		return "changes EF.ICCID, by which the card's keys and counters are found"
	case kind.Name == "DIR":
		return "changes EF.DIR, by which the card's applications are found"
	}
	return ""
}

// platformRIDs start the AIDs of a card's security domain and of Java Card's libraries.
var platformRIDs = [][]byte{{0xA0, 0, 0, 0, 0x03}, {0xA0, 0, 0, 0, 0x62}, {0xA0, 0, 0, 0x01, 0x51}}

func dangerOfDeleting(data []byte) string {
	const tagAID = 0x4F
	if len(data) < 2 || data[0] != tagAID || int(data[1]) != len(data)-2 {
		return "(DELETE) names no single application, and may delete keys"
	}
	aid := data[2:]
	if gp.IsNetworkAID(aid) || slices.ContainsFunc(platformRIDs, func(rid []byte) bool { return bytes.HasPrefix(aid, rid) }) {
		return "(DELETE) takes away a part of the SIM itself"
	}
	return ""
}

func isDirectory(p fs.Path) bool {
	e := catalog.Lookup(p)
	return p == p.Root() || e != nil && e.Kind == fs.DF
}

// dir returns the current directory. A vendor's file may be one.
func (w *walk) dir() fs.Path {
	if isDirectory(w.at) || !catalog.IsStandard(w.at) {
		return w.at
	}
	return w.at.Dir()
}

// choose follows a SELECT (TS 102 221, 11.1.1.2).
func (w *walk) choose(cmd apdu.Command) {
	const byID, child, parent, fromMF, fromHere = 0x00, 0x01, 0x03, 0x08, 0x09
	switch {
	case cmd.P1 == parent && catalog.IsStandard(w.at):
		w.at = w.dir().Dir()
	case cmd.P1 == byID && len(cmd.Data) == 0:
		w.at = fs.MF
	case len(cmd.Data)%2 != 0 || !slices.Contains([]byte{byID, child, fromMF, fromHere}, cmd.P1):
		w.at = unknownFile
	default:
		if cmd.P1 == fromMF {
			w.at = fs.MF
		}
		for id := range slices.Chunk(cmd.Data, 2) {
			w.at = w.reach(fs.FIDFrom(id))
		}
	}
}

func (w *walk) reach(id fs.FID) fs.Path {
	dir := w.dir()
	switch {
	case id == fs.MasterFile:
		return fs.MF
	case id == fs.CurrentADF && dir.Root() == fs.ISIM:
		return fs.ISIM
	case id == fs.CurrentADF:
		return fs.USIM
	case dir == unknownFile:
		return unknownFile
	case !catalog.IsStandard(dir) || catalog.IsStandard(dir.Child(id)):
		return dir.Child(id)
	case id == dir.ID():
		return dir
	case id == dir.Dir().ID():
		return dir.Dir()
	case isDirectory(dir.Dir().Child(id)):
		return dir.Dir().Child(id)
	}
	return dir.Child(id)
}

// chooseByShortID follows a command that names its own file.
func (w *walk) chooseByShortID(cmd apdu.Command) {
	var sfi byte
	switch cmd.INS {
	case apdu.ReadBinary, apdu.UpdateBinary, apdu.Increase:
		if cmd.P1&0x80 != 0 {
			sfi = cmd.P1 & 0x1F
		}
	case apdu.RetrieveData, apdu.SetData:
		sfi = cmd.P2 & apdu.BlockSFI
	default:
		sfi = cmd.P2 >> 3
	}
	if sfi == 0 {
		return
	}
	dir := w.dir()
	w.at = unknownFile
	for _, e := range catalog.All() {
		if w.sure && e.SFI == sfi && e.Path.Dir() == dir {
			w.at = e.Path
		}
	}
}
