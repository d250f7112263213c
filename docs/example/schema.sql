-- The app as it was before Postern. Only some tables say whose a row is.
create table companies (id uuid primary key, name text not null);
create table currencies (code text primary key);

create table charges (
    id          bigint generated always as identity primary key,
    company_id  uuid not null references companies,
    description text not null,
    cents       bigint not null
);

create table documents (
    id        bigint generated always as identity primary key,
    charge_id bigint not null references charges on delete cascade,
    title     text not null
);
create index on documents (charge_id);

create table transactions (
    id         bigint generated always as identity primary key,
    company_id uuid,
    reference  text not null,
    cents      bigint not null
);
