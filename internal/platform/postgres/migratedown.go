package postgres

import (
	"context"
	"fmt"
	"io/fs"
	"regexp"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/postern/postern/migrations"
)

var (
	dropTable  = regexp.MustCompile(`(?i)\bdrop table [^;]+`)
	tableName  = regexp.MustCompile(`postern\.\w+`)
	dropColumn = regexp.MustCompile(`(?i)\balter table (postern\.\w+) +drop (?:column )?(\w+)[,;]`)
)

// LostGoingDown lists the tables and columns that undoing the latest step would drop, where the table holds rows or once did.
func (db *DB) LostGoingDown(ctx context.Context) ([]string, error) {
	version, err := db.schemaVersion(ctx)
	if err != nil {
		return nil, err
	}
	files, err := fs.Glob(migrations.Files, fmt.Sprintf("%05d_*.sql", version))
	if err != nil || files == nil {
		return nil, err
	}
	step, err := migrations.Files.ReadFile(files[0])
	if err != nil {
		return nil, err
	}
	_, down, _ := strings.Cut(string(step), "-- +goose Down")
	dropped := tableName.FindAllString(strings.Join(dropTable.FindAllString(down, -1), " "), -1)
	for _, found := range dropColumn.FindAllStringSubmatch(down, -1) {
		dropped = append(dropped, found[1]+"."+found[2])
	}
	// Row-level security hides the rows even from the owner, but not the table's size.
	tables, err := collect(ctx, db, pgx.RowTo[string], `
		select name from unnest($1::text[]) name where pg_relation_size(to_regclass('postern.' || split_part(name, '.', 2))) > 0 order by 1`, dropped)
	if err != nil {
		return nil, fmt.Errorf("reading the tables' sizes: %w", err)
	}
	return tables, nil
}
