// Package postgres is the only way to the database. It hands out transactions
// that row-level security confines to one business, and a short list of
// look-ups for the time before a business is known. It never hands out the pool.
package postgres

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/pgxpool"
)

const connectTimeout = 5 * time.Second

// ErrBadURL stands in for the driver's message, which can quote a password.
var ErrBadURL = errors.New("not a Postgres URL: write postgres://user:password@host:5432/database, " +
	"with special characters in the password percent-encoded")

// DB is a pool of connections to Postern's database.
type DB struct {
	pool  *pgxpool.Pool
	trips tripCounter
}

// Open connects, and fails if the database does not answer.
func Open(ctx context.Context, url string) (*DB, error) {
	config, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	// A pooler can hand us a session that listens. The driver would keep its notifications for ever.
	config.ConnConfig.OnNotification = func(*pgconn.PgConn, *pgconn.Notification) {}
	db := &DB{}
	config.ConnConfig.Tracer = &db.trips
	if db.pool, err = pgxpool.NewWithConfig(ctx, config); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, 2*config.ConnConfig.ConnectTimeout)
	defer cancel()
	if err := db.Ping(ctx); err != nil {
		db.Close()
		return nil, fmt.Errorf("the database does not answer: %w", err)
	}
	return db, nil
}

func parseURL(url string) (*pgxpool.Config, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, ErrBadURL
	}
	conn := config.ConnConfig
	// Named prepared statements do not survive a pooler in transaction mode.
	conn.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	if conn.ConnectTimeout == 0 {
		conn.ConnectTimeout = connectTimeout
	}
	if conn.RuntimeParams["application_name"] == "" {
		conn.RuntimeParams["application_name"] = "postern"
	}
	config.AfterConnect = func(_ context.Context, c *pgx.Conn) error {
		c.TypeMap().RegisterType(&pgtype.Type{
			Name: "timestamptz", OID: pgtype.TimestamptzOID, Codec: &pgtype.TimestamptzCodec{ScanLocation: time.UTC},
		})
		return nil
	}
	return config, nil
}

// Close waits for open transactions, then closes every connection.
func (db *DB) Close() { db.pool.Close() }

// Ping makes one round trip.
func (db *DB) Ping(ctx context.Context) error { return db.pool.Ping(ctx) }

// PoolUse reports the connections in use and the most that there can be.
func (db *DB) PoolUse() (used, limit int) {
	stat := db.pool.Stat()
	return int(stat.AcquiredConns()), int(stat.MaxConns())
}
