//! Talking to PostgreSQL. `schema.sql` has the tables, and the function that takes facts in.

use std::time::Duration;

use bringup_protocols::{Code, Error, Result};
use bringup_store::{Fact, FactChunk, ServerMark};
use tokio::time::timeout;
use tokio_postgres::types::ToSql;
use tokio_postgres::{Client, Config, Row};
use tokio_util::task::AbortOnDropHandle;

use super::{ServerAddress, failure, password, tls};

/// The version of the tables on the server. It also grows when a kind of fact is added or changed.
const SCHEMA_VERSION: i32 = 1;
const SCHEMA: &str = include_str!("schema.sql");
/// How long one statement may take. That is enough for the usual amount of facts over a link of 200 kbit/s.
const STATEMENT_TIMEOUT: Duration = Duration::from_secs(60);
/// `bringup.receive` needs each of its statements to see what was committed while it waited for its lock.
const SESSION: &str = "SET default_transaction_isolation = 'read committed'; SET lock_timeout = '30s'; SET jit = off";
/// Fetches facts and their devices and parents in one statement, so that no deletion can come between the two.
const FETCH: &str = "
    WITH next AS (
        SELECT id, device, parent, position, octet_length(body) + coalesce(octet_length(bytes), 0) AS size
        FROM bringup.facts WHERE position > $1 AND position <= $2 ORDER BY position LIMIT $3
    ), chunk AS (
        SELECT * FROM (SELECT *, sum(size) OVER (ORDER BY position) - size AS before FROM next) AS sized WHERE before < $4
    )
    SELECT id, kind, version, device, parent, body, bytes, (SELECT max(position) FROM chunk) AS last
    FROM bringup.facts WHERE id = ANY (ARRAY(SELECT unnest(ARRAY[id, device, parent]) FROM chunk)) ORDER BY position";

pub struct Server {
    client: Client,
    address: ServerAddress,
    _connection: AbortOnDropHandle<()>,
}

/// What came of sending a chunk.
pub struct Receipt {
    /// How many of its facts were new there.
    pub added: u64,
    /// The server's last position before this chunk was added.
    pub before: i64,
    pub head: ServerMark,
}

impl Server {
    /// Signs in, and makes Bringup's tables if there are none.
    pub async fn connect(address: &ServerAddress) -> Result<Self> {
        let password = password::find(address);
        let mut config = Config::new();
        config.host(&address.host).port(address.port).user(&address.user).dbname(&address.database);
        config.application_name("bringup").ssl_mode(tls::ssl_mode(address));
        // Without a password an empty one is sent, so that the server says with an error code whether it needs one.
        config.password(password.as_deref().unwrap_or_default());
        let (client, connection) = timeout(address.connect_timeout, config.connect(tls::connector(address)?))
            .await
            .map_err(|_| failure::unreachable(address, "it did not answer in time"))?
            .map_err(|error| failure::of_connecting(&error, address, password.is_some()))?;
        // If the connection fails, so does the statement that is waiting on it.
        let connection = AbortOnDropHandle::new(tokio::spawn(async { _ = connection.await }));
        let server = Self { client, address: address.clone(), _connection: connection };
        server.prepare().await.map(|()| server)
    }

    async fn prepare(&self) -> Result<()> {
        self.wait(STATEMENT_TIMEOUT, self.client.batch_execute(SESSION)).await?;
        let find = "SELECT to_regclass('bringup.schema_version') IS NOT NULL, current_setting('server_encoding')";
        let found = self.row(find, &[]).await?;
        let encoding: String = self.get(&found, 1)?;
        if !["UTF8", "SQL_ASCII"].contains(&encoding.as_str()) {
            let message = format!("The server's database has the encoding {encoding}, which cannot hold every name.");
            return Err(Error::new(Code::Database, message).next_step("Make one with createdb -E UTF8 -T template0."));
        }
        if !self.get::<bool>(&found, 0)? {
            // One message is one transaction. The lock lets only the first of several new benches make the tables.
            let create = format!(
                "SELECT pg_advisory_xact_lock(hashtext('bringup'));
                 DO $create$ BEGIN
                     IF NOT EXISTS (SELECT FROM pg_namespace WHERE nspname = 'bringup') THEN CREATE SCHEMA bringup; END IF;
                     IF NOT EXISTS (SELECT FROM pg_tables WHERE schemaname = 'bringup' AND tablename = 'schema_version')
                     THEN EXECUTE $schema${SCHEMA}$schema$; END IF;
                 END $create$"
            );
            self.wait(STATEMENT_TIMEOUT, self.client.batch_execute(&create)).await?;
        }
        let version: i32 =
            self.get(&self.row("SELECT coalesce(max(version), 0) FROM bringup.schema_version", &[]).await?, 0)?;
        if version > SCHEMA_VERSION {
            let message =
                format!("The server's tables have version {version}, and this Bringup knows up to {SCHEMA_VERSION}.");
            return Err(Error::new(Code::DatabaseTooNew, message)
                .next_step("Install the newer Bringup on this bench. Its work waits here until then."));
        }
        let rights = "SELECT bool_and(has_table_privilege('bringup.' || name, action))
                      FROM unnest(ARRAY['facts', 'commits', 'deleted_facts']) AS name,
                           unnest(ARRAY['SELECT', 'INSERT', 'UPDATE', 'DELETE']) AS action";
        if !self.get::<bool>(&self.row(rights, &[]).await?, 0)? {
            return Err(failure::no_rights(
                &self.address,
                "it may not read and write the tables of the schema bringup",
            ));
        }
        Ok(())
    }

    /// The latest commit, and whether the server has the one that the bench knows.
    pub async fn head(&self, known: Option<&ServerMark>) -> Result<(ServerMark, bool)> {
        let select = "SELECT position, token, EXISTS (SELECT FROM bringup.commits WHERE position = $1 AND token = $2)
                      FROM bringup.commits ORDER BY position DESC LIMIT 1";
        let row = self.row(select, &[&known.map(|mark| mark.position), &known.map(|mark| &mark.token)]).await?;
        Ok((ServerMark::new(self.get(&row, 0)?, self.get(&row, 1)?), self.get(&row, 2)?))
    }

    /// A chunk of the facts after one position and up to another, and the position that it leads to.
    pub async fn fetch(&self, after: i64, until: i64) -> Result<(Vec<Fact>, i64)> {
        let limits = [FactChunk::FACTS as i64, FactChunk::BYTES as i64];
        let rows =
            self.wait(STATEMENT_TIMEOUT, self.client.query(FETCH, &[&after, &until, &limits[0], &limits[1]])).await?;
        let last = rows.first().map_or(Ok(until), |row| self.get(row, 7))?;
        Ok((rows.iter().map(|row| self.fact(row)).collect::<Result<_>>()?, last))
    }

    fn fact(&self, row: &Row) -> Result<Fact> {
        let mut fact = Fact::default();
        fact.id = self.get(row, 0)?;
        fact.kind = self.get(row, 1)?;
        fact.version = self.get(row, 2)?;
        fact.device = self.get(row, 3)?;
        fact.parent = self.get(row, 4)?;
        fact.body = self.get(row, 5)?;
        fact.bytes = self.get(row, 6)?;
        Ok(fact)
    }

    /// The server takes all of them or none. Sending them again changes nothing.
    pub async fn send(&self, facts: &[Fact]) -> Result<Receipt> {
        fn column<'a, T>(facts: &'a [Fact], field: impl Fn(&'a Fact) -> T) -> Vec<T> {
            facts.iter().map(field).collect()
        }
        let columns: [&(dyn ToSql + Sync); 7] = [
            &column(facts, |fact| &fact.id),
            &column(facts, |fact| &fact.kind),
            &column(facts, |fact| fact.version),
            &column(facts, |fact| &fact.device),
            &column(facts, |fact| &fact.parent),
            &column(facts, |fact| &fact.body),
            &column(facts, |fact| &fact.bytes),
        ];
        // A photo or a large deletion can make a chunk larger than usual.
        let usual_chunks = facts.iter().map(Fact::size).sum::<usize>() / FactChunk::BYTES;
        let call = self.client.query_one("SELECT * FROM bringup.receive($1, $2, $3, $4, $5, $6, $7)", &columns);
        let row = self.wait(STATEMENT_TIMEOUT * usual_chunks.max(1) as u32, call).await?;
        Ok(Receipt {
            added: self.get::<i64>(&row, 0)?.unsigned_abs(),
            before: self.get(&row, 1)?,
            head: ServerMark::new(self.get(&row, 2)?, self.get(&row, 3)?),
        })
    }

    async fn row(&self, sql: &str, arguments: &[&(dyn ToSql + Sync)]) -> Result<Row> {
        self.wait(STATEMENT_TIMEOUT, self.client.query_one(sql, arguments)).await
    }

    fn get<T: tokio_postgres::types::FromSqlOwned>(&self, row: &Row, column: usize) -> Result<T> {
        row.try_get(column).map_err(|error| {
            let message = format!("The tables on {} are not as Bringup made them: {error}.", self.address.place());
            Error::new(Code::Database, message).next_step("Drop the schema bringup there. The benches fill it again.")
        })
    }

    async fn wait<T>(
        &self,
        limit: Duration,
        statement: impl Future<Output = Result<T, tokio_postgres::Error>>,
    ) -> Result<T> {
        let answer = timeout(limit, statement).await.map_err(|_| failure::lost("it did not answer in time"))?;
        answer.map_err(|error| failure::of_statement(&error, &self.address))
    }
}
