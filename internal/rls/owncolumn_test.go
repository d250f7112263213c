package rls_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/rls"
)

// In these tables business_id is the supplier, or null. Bill 1 is Acme's, and bill 2 Globex's.
const billing = `
	create table bills (id int primary key, owner_id uuid not null);
	create table payments (id int primary key, bill_id int not null references bills, business_id uuid);
	create table receipts (id int primary key, payment_id int not null references payments, business_id uuid);
	insert into bills values (1, '` + acme + `'), (2, '` + globex + `');
	insert into payments values (1, 1, '` + globex + `'), (2, 1, null), (3, 2, null);
	insert into receipts values (1, 3, '` + acme + `')`

func billingFile(payments string) string {
	return "tables:\n  bills: {column: owner_id}\n  payments: {parent: bills" + payments + "}\n"
}

func newBilling(t *testing.T) *app {
	t.Helper()
	a := newApp(t)
	a.owner.Run(billing)
	return a
}

func quietly(string) {}

// payments gives a column's first letters, and - for null.
func (a *app) payments(column string) string {
	return strings.Join(pgtest.Column[string](a.super, "select coalesce(left("+column+"::text, 1), '-') from payments order by id"), "")
}

// wantNothingLeft runs an apply that must fail, and compares the catalog.
func (a *app) wantNothingLeft(text string, begins func(string), words string) {
	a.t.Helper()
	state := func() []string {
		return append(a.shape(), pgtest.Column[string](a.super, "select proname from pg_proc where proname = 'get_current_business_id'")...)
	}
	before := state()
	testkit.WantError(a.t, a.tryApply(text, rls.Enforced, begins), words)
	if after := state(); !slices.Equal(before, after) {
		a.t.Errorf("before: %v\nafter:  %v", before, after)
	}
}

func TestRLSColumnOfTheAppsOwnIsNotWrittenUnasked(t *testing.T) {
	t.Parallel()
	a := newBilling(t)
	onlyReads := func(title string) {
		if !strings.Contains(title, ": compare ") && !strings.Contains(title, ": check ") {
			t.Errorf("it began to %s", title)
		}
	}
	a.wantNothingLeft(billingFile(""), onlyReads, "payments: it has a column business_id of its own")
	a.wantNothingLeft(billingFile(", fill: true"), onlyReads, "1 of its rows have another business_id than their bill_id gives")
	// The parent has no column yet to compare with.
	a.wantNothingLeft(billingFile(", into: tenant_id")+"  receipts: {parent: payments, fill: true}", onlyReads, "receipts: compare its own business_id")
	if got := a.payments("business_id"); got != "b--" {
		t.Errorf("the suppliers are %s", got)
	}

	// With no value to compare, as in a new database, only the file can say what the column means.
	a.owner.Run("update payments set business_id = null; alter table tags add business_id uuid")
	a.wantNothingLeft(billingFile(""), onlyReads, "add `fill: true`")
	a.wantNothingLeft("tables: {tags: {column: tenant}}", onlyReads, "add `fill: true`")
	testkit.Must(0, a.tryApply(billingFile(", fill: true"), rls.Enforced, quietly))
	testkit.Must(0, a.tryApply(billingFile(", fill: true"), rls.Purged, quietly))
	if got := a.payments("business_id"); got != "aab" {
		t.Errorf("the file said to fill it, and it has %s", got)
	}
}

func TestRLSFileCanNameAnotherColumn(t *testing.T) {
	t.Parallel()
	a := newBilling(t)
	before := a.shape()
	text := billingFile(", into: tenant_id") + "  receipts: {parent: payments, into: Tenant}"
	testkit.Must(0, a.tryApply(text, rls.Prepared, quietly))
	a.owner.Run("update payments set bill_id = 2 where id = 2; insert into payments values (4, 1); update bills set owner_id = '" + acme + "' where id = 2")
	testkit.Must(0, a.tryApply(text, rls.Enforced, quietly))
	a.want(acme, "select from receipts", "rows: 1.")
	a.want(globex, "select from payments", "rows: 0.")
	tenants := a.payments("tenant_id")
	suppliers := a.payments("business_id")
	if tenants != "aaaa" || suppliers != "b---" {
		t.Errorf("the tenants are %s, and the suppliers %s", tenants, suppliers)
	}
	a.wantNothingLeft(billingFile(", into: other_id"), quietly, "set up with the business in tenant_id")
	testkit.Must(0, a.tryApply(text, rls.Purged, quietly))
	if after := a.shape(); !slices.Equal(before, after) || a.payments("business_id") != "b---" {
		t.Errorf("before: %v\nafter:  %v", before, after)
	}
}

// `fill: true` sets a table up just as apply did before there was such a key.
func TestRLSTableThatIsSetUpAlreadyNeedsNoNewKey(t *testing.T) {
	t.Parallel()
	a := newBilling(t)
	a.owner.Run("update payments set business_id = null")
	testkit.Must(0, a.tryApply(billingFile(", fill: true"), rls.Prepared, quietly))

	a.owner.Run("update payments set business_id = '" + globex + "' where id = 1")
	testkit.WantError(t, a.tryApply(billingFile(""), rls.Prepared, quietly), "an earlier apply has been writing to that column")
	a.owner.Run("update payments set business_id = '" + acme + "' where id = 1")

	testkit.Must(0, a.tryApply(billingFile(""), rls.Enforced, quietly))
	a.want(acme, "insert into payments values (4, 1)", "rows: 1.")
	testkit.Must(0, a.tryApply(billingFile(""), rls.Enforced, func(title string) { t.Errorf("it still has to %s", title) }))
}

func TestRLSFailedApplyLeavesNothing(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	a := newApp(t)
	at := func(step, sql string) func(string) {
		return func(title string) {
			if strings.HasPrefix(title, step) {
				a.owner.Run(sql)
			}
		}
	}
	a.wantNothingLeft(file, at("pages: fill", "insert into pages values (999)"), "what this run had added is removed again")
	a.owner.Run("delete from pages where doc = 999")
	a.wantNothingLeft(file, at("tags: refer", "update tags set tenant = gen_random_uuid() where id = 3"), "not in companies")
	a.owner.Run("delete from tags where id = 3")

	// At the very last step, when the other tables are closed already.
	a.super.Run(`
		create function refuse() returns event_trigger language plpgsql as $$
		begin
			if current_query() like '%create policy postern_business on "public"."pages"%' then raise exception 'not today'; end if;
		end $$;
		create event trigger refuse on ddl_command_start execute function refuse()`)
	a.wantNothingLeft(file, quietly, "not today")
	a.want("", "select from charges", "rows: 2.")

	// What an earlier run added stays.
	a.apply(rls.Prepared)
	a.wantNothingLeft(file, quietly, "not today")
}

func TestRLSKeysThatNameNoColumnToFill(t *testing.T) {
	t.Parallel()
	a := newBilling(t)
	for _, row := range []struct{ name, text, want string }{
		{"into beside a uuid", "tables: {bills: {column: owner_id, into: tenant_id}}", "into and fill do not apply"},
		{"fill beside a uuid", "tables: {bills: {column: owner_id, fill: true}}", "into and fill do not apply"},
		{"into a text", "tables: {tags: {column: tenant, into: tenant}}", "its column tenant is text"},
		{"into the reference", billingFile(", into: bill_id"), "its bill_id is what the policy would read"},
		{"a long name", billingFile(", into: " + strings.Repeat("x", 64)), "longer than the 63 bytes"},
	} {
		t.Run(row.name, func(t *testing.T) { a.in(t).wantNothingLeft(row.text, quietly, row.want) })
	}
}

func TestRLSBackfillLeavesTheAppsOwnColumnsAndHistoryAlone(t *testing.T) {
	t.Parallel()
	a := newApp(t)
	a.owner.Run(`
		alter table pages add updated_at date not null default '2020-01-01';
		create table history (doc int);
		create function touch() returns trigger language plpgsql as 'begin new.updated_at := now(); return new; end';
		create function remember() returns trigger language plpgsql as 'begin insert into history values (new.doc); return null; end';
		create trigger touch before update on pages for each row execute function touch();
		create trigger remember after update on pages for each row execute function remember();
		alter table pages enable always trigger remember`)
	a.apply(rls.Prepared)
	a.want("", "select from pages where business_id is not null and updated_at = '2020-01-01'", "rows: 50.")
	a.want("", "select from history", "rows: 0.")

	a.want("", "select from pg_trigger where (tgname, tgenabled) in (('touch', 'O'), ('remember', 'A'))", "rows: 2.")
	a.want("", "update pages set body = 'changed' where doc = 1", "rows: 1.")
	a.want("", "select from pages join history using (doc) where updated_at > '2020-01-01'", "rows: 1.")
}
