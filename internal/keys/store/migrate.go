package store

import "fmt"

// namedOfVersion1 gives the named items the numbers that version 1 lacks.
const namedOfVersion1 = `(SELECT row_number() OVER (ORDER BY kind, name) AS id, kind, name, sealed FROM named) AS numbered`

var sqliteMigration = []string{
	`CREATE TABLE named_1 AS SELECT * FROM ` + namedOfVersion1,
	`DROP TABLE named`,
	namedSchema,
	`INSERT INTO named SELECT id, kind, name, sealed FROM named_1`,
	`DROP TABLE named_1`,

	`ALTER TABLE log RENAME TO log_1`,
	logSchema,
	`INSERT INTO log SELECT id, kind, card, sealed FROM log_1`,
	`DROP TABLE log_1`,
	logIndex,

	inventorySchema,
}

// On PostgreSQL the tables are altered, so that they keep their owner and the stations' rights.
var postgresMigration = []string{
	`LOCK TABLE slots, cards, named, log IN EXCLUSIVE MODE`, // a station of version 1 waits for no turn

	`ALTER TABLE named ADD COLUMN id INTEGER`,
	`UPDATE named SET id = numbered.id FROM ` + namedOfVersion1 + ` WHERE named.kind = numbered.kind AND named.name = numbered.name`,
	`ALTER TABLE named DROP CONSTRAINT named_pkey, ADD PRIMARY KEY (id), ADD UNIQUE (kind, name)`,

	`ALTER TABLE log ALTER COLUMN id DROP DEFAULT`,

	inventorySchema,
	`DO $$ DECLARE held record; BEGIN
		FOR held IN SELECT * FROM aclexplode((SELECT coalesce(relacl, acldefault('r', relowner)) FROM pg_class WHERE oid = 'cards'::regclass)) LOOP
			EXECUTE format('GRANT %s ON inventory TO %s', held.privilege_type, CASE held.grantee WHEN 0 THEN 'PUBLIC' ELSE held.grantee::regrole::text END);
		END LOOP;
	END $$`,
}

// migrate brings a store of version 1 to version 2. It seals no item anew: a damaged one is
// listed as it is, and stays damaged.
func (t tx) migrate() error {
	statements := sqliteMigration
	if t.db.postgres {
		statements = postgresMigration
	}
	if err := t.execAll(statements); err != nil {
		return err
	}
	for _, table := range tables {
		if err := t.walk(table, t.enlist); err != nil {
			return err
		}
	}
	if err := t.writeKeyCheck(version); err != nil {
		return err
	}
	return t.audit(0, "migrate", fmt.Sprintf("from version 1 to version %d", version))
}

// NotMigrated returns why unlocking left a store at version 1, or nil. Such a store can be
// read, and has no inventory.
func (s *Store) NotMigrated() error { return s.notMigrated }
