package csim

import (
	"cmp"
	"slices"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/base/refusal"
	"simkit/internal/content/catalog"
)

// shared is the basic channel, on which the modem's own software selects files at any time.
// Files go through +CRSM where that reaches them. For all else the selection is made again, on
// the command's own line, and STATUS shows whether the modem has left the directory.
type shared struct {
	at   *dialogue
	note func(string)
	selection

	probed    bool
	paths     bool            // +CRSM follows a path
	joins     bool            // the modem takes several +CSIM on one line
	moves     bool            // it has been seen to move the selection within a line
	statusLen map[fs.Path]int // of each directory's answer to STATUS in class 00
}

var errMoved = refusal.Marked(card.ErrRemoved, "the modem keeps selecting other files on the card; switch its radio off with AT+CFUN=4, or use a card reader")

func (s *shared) send(cmd apdu.Command) (apdu.Response, error) {
	if err := s.probe(cmd.CLA); err != nil {
		return apdu.Response{}, err
	}
	if s.dir.Root() != fs.MF && cmd.CLA == apdu.ClassGSM { // which has no applications
		s.selection = selection{dir: fs.MF, aid: s.aid}
	}
	modemsOwn := s.dir.Root() == fs.MF || s.dir.Root() == fs.USIM
	switch {
	case cmd.INS == apdu.Select:
		return s.selectFile(cmd)
	case s.paths && modemsOwn && s.file != "" && isRestricted(cmd):
		return s.at.restricted(s.file, cmd)
	case !needsSelection(cmd):
		return sender(s.at.generic).whole(cmd)
	case s.switchesSelected(cmd):
		cmd.P1 = pathFromMF
		cmd.Data = pathTo(s.file)
		return s.once(cmd)
	case isAccess(cmd) && !isRestricted(cmd):
		return apdu.Response{}, refusal.Errorf("%s is not sent: without a logical channel a modem cannot go by a short identifier "+
			"or by the record pointer; select the file, and name the record", cmd.Name())
	case changesFile(cmd) && (modemsOwn || s.moves):
		return apdu.Response{}, refusal.Errorf("%s of %s is not sent: the modem gives no logical channel for it, and AT+CRSM cannot do it, "+
			"so it could hit a file that the modem has selected; use a card reader", cmd.Name(), catalog.Name(cmp.Or(s.file, s.dir)))
	case changesFile(cmd):
		s.note("the modem gives no logical channel, so files outside the USIM and the MF are selected again before each write: " +
			"if the modem selects another at that moment, it is noticed only afterwards")
		return s.once(cmd)
	case cmd.INS == apdu.ReadBinary || cmd.INS == apdu.ReadRecord || cmd.INS == apdu.Status:
		if modemsOwn && cmd.INS != apdu.Status {
			s.note("the modem gives no logical channel, and AT+CRSM is of no use here: " +
				"if it selects another file of the same directory at the wrong moment, that one's contents are shown")
		}
		return s.repeatable(cmd)
	}
	return s.once(cmd)
}

// probe learns what the modem offers.
func (s *shared) probe(class byte) (err error) {
	if s.probed {
		return nil
	}
	s.paths, err = s.at.followsPaths()
	if err != nil {
		return err
	}
	toMF := lengthAndCommand(selectID(class, fs.MasterFile))
	_, err = s.at.responses("+CSIM", parseGeneric, toMF, toMF)
	if err != nil && !isDeclined(err) {
		return err
	}
	s.joins = err == nil
	s.probed = true
	return nil
}

func needsSelection(cmd apdu.Command) bool {
	const local = 0x80 // a PIN that belongs to the application (TS 102 221, 9.5.1)
	switch cmd.INS {
	case apdu.Verify, apdu.ChangePIN, apdu.UnblockPIN, apdu.EnablePIN, apdu.DisablePIN:
		return cmd.P2&local != 0
	case apdu.RetrieveData: // a SELECT would end the transfer
		return cmd.P2&apdu.FirstBlock != 0
	case apdu.ReadBinary, apdu.ReadRecord, apdu.SearchRecord, apdu.Status, apdu.Authenticate, apdu.GetIdentity:
		return true
	}
	return changesFile(cmd)
}

func changesFile(cmd apdu.Command) bool {
	switch cmd.INS {
	case apdu.UpdateBinary, apdu.UpdateRecord, apdu.Increase, apdu.SetData, apdu.Activate, apdu.Deactivate, apdu.CreateFile, apdu.DeleteFile:
		return true
	case apdu.ResizeFile: // with another P1 it is a vendor's command for a key
		return cmd.P1 == 0
	}
	return false
}

func isAccess(cmd apdu.Command) bool {
	return slices.Contains([]apdu.Instruction{apdu.ReadBinary, apdu.UpdateBinary, apdu.ReadRecord, apdu.UpdateRecord}, cmd.INS)
}

// switchesSelected reports an ACTIVATE or DEACTIVATE FILE that can name its file by a path.
func (s *shared) switchesSelected(cmd apdu.Command) bool {
	switches := cmd.INS == apdu.Activate || cmd.INS == apdu.Deactivate
	return switches && s.file != "" && cmd.P1 == byID && slices.Equal(cmd.Data, s.file.ID().Bytes())
}

// maxTries bounds the tries of a command that changes nothing.
const maxTries = 3

// selectFile always asks for the description, which tells a file from a directory.
func (s *shared) selectFile(cmd apdu.Command) (apdu.Response, error) {
	silent := cmd.P2&noData == noData
	if silent {
		cmd.P2 = cmd.P2&^noData | withFCP
	}
	before := s.selection
	if startsAtApplication(cmd) && s.aid != nil { // the modem may have made another the current one
		s.selection = selection{dir: fs.RootOf(s.aid), aid: s.aid}
	}
	for range maxTries {
		response, sure, err := s.trySelect(cmd)
		if err != nil {
			return apdu.Response{}, err
		}
		if sure && !worked(response) {
			s.selection = before
		}
		if silent {
			response.Data = nil
		}
		if sure {
			return response, nil
		}
		s.moves = true
	}
	return apdu.Response{}, errMoved
}

func (s *shared) trySelect(cmd apdu.Command) (response apdu.Response, sure bool, err error) {
	if isAbsolute(cmd) {
		response, err = sender(s.at.generic).whole(cmd)
		sure = true
	} else {
		response, sure, err = s.inPlace(cmd, s.dir, false)
	}
	if err != nil || !sure {
		return response, false, err
	}
	if !worked(response) && isAbsolute(cmd) {
		return response, true, nil
	}
	if !worked(response) { // a file is missing only if the directory was the right one throughout
		response, sure, err = s.inPlace(cmd, s.dir, true)
		return response, sure && !worked(response), err
	}
	if len(response.Data) == 0 && response.SW == apdu.FileDeactivated { // T=0 holds the data back
		response, err = s.fetchAfterWarning(cmd, response)
		if err != nil {
			return response, false, err
		}
	}
	if cmd.P1 == byName && isApplet(cmd, response) {
		return response, true, nil
	}
	info, err := describe(cmd.CLA, response.Data)
	if err != nil {
		return response, false, unknown("the card's answer to SELECT cannot be read")
	}
	next := s.after(cmd, info)
	if !isAbsolute(cmd) && !describes(info, cmp.Or(next.file, next.dir)) && info.AID == nil {
		return response, false, nil
	}
	s.selection = next
	return response, true, nil
}

func (s *shared) fetchAfterWarning(cmd apdu.Command, warning apdu.Response) (apdu.Response, error) {
	get := apdu.Command{CLA: cmd.CLA, INS: apdu.GetResponse, Le: 256}
	response, err := s.at.generic(get)
	if err == nil && response.SW.SW1() == 0x6C {
		get.Le = response.SW.Length()
		response, err = s.at.generic(get)
	}
	warning.Data = response.Data
	return warning, err
}

// repeatable sends a command that changes nothing and answers at once, until the selection has held.
func (s *shared) repeatable(cmd apdu.Command) (apdu.Response, error) {
	for range maxTries {
		response, held, err := s.inPlace(cmd, cmp.Or(s.file, s.dir), true)
		if err != nil || held {
			return response, err
		}
		s.moves = true
	}
	return apdu.Response{}, errMoved
}

// once sends a command that must not be repeated, after a rehearsal without it.
func (s *shared) once(cmd apdu.Command) (apdu.Response, error) {
	status, err := s.status(cmd.CLA)
	if err != nil {
		return apdu.Response{}, err
	}
	_, held, err := s.inPlace(status, cmp.Or(s.file, s.dir), true)
	if err != nil {
		return apdu.Response{}, err
	}
	if !held {
		s.moves = true
		return apdu.Response{}, errMoved
	}
	leavesData := cmd.INS == apdu.Increase || !changesFile(cmd)
	response, held, err := s.inPlace(cmd, cmp.Or(s.file, s.dir), !leavesData)
	if err != nil {
		return apdu.Response{}, err
	}
	if !held || s.moves && response.SW == apdu.NotAllowed {
		s.moves = true
		return apdu.Response{}, unknown("the modem selected another file while %s was sent for %s", cmd.Name(), catalog.Name(cmp.Or(s.file, s.dir)))
	}
	return response, nil
}

// inPlace selects p and sends a command. It reports whether the directory was the right one
// just before and, if asked, just after; that check would drop any data that waits.
func (s *shared) inPlace(cmd apdu.Command, p fs.Path, checkAfter bool) (response apdu.Response, held bool, err error) {
	status, err := s.status(cmd.CLA)
	if err != nil {
		return apdu.Response{}, false, err
	}
	steps := s.steps(cmd.CLA, p)
	line := append(slices.Clip(steps), status, cmd)
	if checkAfter {
		line = append(line, status)
	}
	all, err := s.run(line)
	if err != nil {
		return apdu.Response{}, false, err
	}
	n := len(steps)
	held = allWorked(all[:n]) && s.isHere(cmd.CLA, all[n])
	if checkAfter {
		return all[n+1], held && s.isHere(cmd.CLA, all[n+2]), nil
	}
	response, err = sender(s.at.generic).collect(cmd, all[n+1])
	return response, held, err
}

func allWorked(all []apdu.Response) bool {
	return !slices.ContainsFunc(all, func(r apdu.Response) bool { return !worked(r) })
}

func (s *shared) isHere(class byte, status apdu.Response) bool {
	info, err := describe(class, status.Data)
	if err != nil {
		delete(s.statusLen, s.dir)
		return false
	}
	return describes(info, s.dir)
}

// status returns the command that describes the directory. Not every modem corrects its length.
func (s *shared) status(class byte) (apdu.Command, error) {
	if class == apdu.ClassGSM {
		return apdu.Command{CLA: class, INS: apdu.Status, Le: 22}, nil
	}
	cmd := apdu.Command{CLA: apdu.ClassUICC, INS: apdu.Status, Le: s.statusLen[s.dir]}
	if cmd.Le != 0 {
		return cmd, nil
	}
	all, err := s.run(append(s.steps(class, s.dir), cmd))
	if err != nil {
		return cmd, err
	}
	cmd.Le = 256
	if sw := all[len(all)-1].SW; sw.SW1() == 0x6C {
		cmd.Le = sw.Length()
	}
	s.statusLen[s.dir] = cmd.Le
	return cmd, nil
}

// run sends commands with as little time between them as the modem allows.
func (s *shared) run(commands []apdu.Command) (all []apdu.Response, err error) {
	var arguments []string
	for _, cmd := range commands {
		arguments = append(arguments, lengthAndCommand(cmd))
	}
	perLine := 1
	if s.joins {
		perLine = len(arguments)
	}
	for line := range slices.Chunk(arguments, perLine) {
		responses, err := s.at.responses("+CSIM", parseGeneric, line...)
		if err != nil {
			return nil, err
		}
		all = append(all, responses...)
	}
	return all, nil
}

// handBack selects the USIM again, which the modem takes to be the current application.
func (s *shared) handBack(fromApplet bool) {
	if fromApplet || s.aid != nil && fs.RootOf(s.aid) != fs.USIM {
		_, _ = s.at.generic(selectName(fs.USIM.AID()))
	}
}
