package store

import "fmt"

// A store has version 2 until it gets its first key set. So stations that need none can be upgraded one by one.
const (
	version        = 2
	keySetsVersion = 3
)

// The store numbers named items and log entries itself. A program of version 1 does not,
// so its writes fail if it has the store open during the migration.
const (
	namedSchema = `CREATE TABLE named (id INTEGER PRIMARY KEY, kind TEXT NOT NULL, name TEXT NOT NULL, sealed BLOB NOT NULL, UNIQUE (kind, name))`
	logSchema   = `CREATE TABLE log (id INTEGER NOT NULL PRIMARY KEY, kind TEXT NOT NULL, card INTEGER NOT NULL, sealed BLOB NOT NULL) WITHOUT ROWID`
	logIndex    = `CREATE INDEX card_log ON log (card)`

	inventorySchema = `CREATE TABLE inventory (part TEXT NOT NULL, page INTEGER NOT NULL, sealed BLOB NOT NULL, PRIMARY KEY (part, page))`
)

var schema = []string{
	`CREATE TABLE simkit (version INTEGER NOT NULL, key_check BLOB NOT NULL)`,
	`CREATE TABLE slots (id INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL, label TEXT NOT NULL, sealed BLOB NOT NULL, seal BLOB NOT NULL)`,
	`CREATE TABLE cards (id INTEGER PRIMARY KEY, iccid TEXT UNIQUE, imsi TEXT UNIQUE, state TEXT NOT NULL, claim TEXT, sealed BLOB NOT NULL)`,
	`CREATE INDEX free_cards ON cards (id) WHERE state = 'free'`,
	`CREATE UNIQUE INDEX claimed_cards ON cards (claim) WHERE claim IS NOT NULL`,
	namedSchema,
	logSchema,
	logIndex,
	inventorySchema,
}

// keyCheckPlaces binds the key check to the version, so that an edit of the number does not
// have a store migrated again, which would list whatever is left in it.
var keyCheckPlaces = map[int]string{1: "key check", 2: "key check 2", 3: "key check 3"}

// keyCheck returns what only the data key opens, if this program reads the store's version.
func (t tx) keyCheck() ([]byte, error) {
	var stated int
	var check []byte
	if err := t.QueryRow(`SELECT version, key_check FROM simkit`).Scan(&stated, &check); err != nil {
		return nil, err
	}
	if stated > keySetsVersion {
		return nil, fmt.Errorf("the store has version %d, and this program reads up to version %d: upgrade simkit", stated, keySetsVersion)
	}
	return check, nil
}

// version returns the version that the key check vouches for.
func (t tx) version() (int, error) {
	check, err := t.keyCheck()
	if err != nil {
		return 0, err
	}
	for found := keySetsVersion; found > 0; found-- {
		if _, err := t.open(check, keyCheckPlaces[found]); err == nil {
			return found, nil
		}
	}
	return 0, fmt.Errorf("%s: %w", t.db.name, ErrRekeyed)
}

func (t tx) writeKeyCheck(version int) error {
	if err := t.exec(`DELETE FROM simkit`); err != nil {
		return err
	}
	return t.exec(`INSERT INTO simkit VALUES (?, ?)`, version, t.seal(nil, keyCheckPlaces[version]))
}
