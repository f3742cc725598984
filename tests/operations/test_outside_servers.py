"""Servers as operators have them: behind PgBouncer or TLS, and set up in ways we cannot use."""

import asyncio
import os
import shutil
import socket
import ssl
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Thread
from uuid import uuid4

import pytest
import redis
import trustme
from sqlalchemy import make_url

from benchmarks.workload import portfolio
from quakerisk.broker import Broker
from quakerisk.cli.embedded.folders import postgres_user
from quakerisk.cli.embedded.parts import Part
from quakerisk.cli.embedded.servers import valkey
from quakerisk.errors import UnavailableError
from quakerisk.settings import Settings
from quakerisk.store.database import check, connect, wait_for
from tests.support.deployment import Deployment, free_port, until
from tests.support.gate import Gate
from tests.support.serving import quakerisk

PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
PASSWORD, ESCAPED = "hush@hush/#;hush", "hush%40hush%2F%23%3Bhush"


@contextmanager
def running(name, command, folder, **options):
    part = Part(name, command, folder / f"{name}-{uuid4().hex}.log", options=options)
    part.start()
    try:
        yield part
    finally:
        part.stop(0)


@contextmanager
def valkey_server(servers, folder, *flags, config=()):
    """Yield the port of the embedded Valkey's program, run as an outside server."""
    port, binary = free_port(), valkey(servers.folder, servers.running.run_dir)[0].command[0]
    command = [binary, *config, "--port", str(port), "--bind", "127.0.0.1", "--save", "", *flags]
    with running("valkey", command, folder, cwd=folder, env={"LC_ALL": "C"}) as part:

        def listens():
            assert part.alive, part.last_words()
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                return True

        until(listens)
        yield port


@pytest.fixture(scope="module")
def plain(servers, tmp_path_factory):
    with valkey_server(servers, tmp_path_factory.mktemp("v"), "--requirepass", PASSWORD) as port:
        yield port


@pytest.fixture(scope="module")
def secure(plain, tmp_path_factory):
    """A TLS front with a certificate for 127.0.0.1 alone. Yield its port and its CA's file."""
    authority, file = trustme.CA(), tmp_path_factory.mktemp("tls") / "ca.pem"
    authority.cert_pem.write_to_path(file)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)

    async def pour(source, sink):
        with suppress(OSError):
            while data := await source.read(65536):
                sink.write(data)
        sink.close()

    async def relay(reader, writer):
        back_reader, back_writer = await asyncio.open_connection("127.0.0.1", plain)
        await asyncio.gather(pour(reader, back_writer), pour(back_reader, writer))

    async def serve():
        async with await asyncio.start_server(relay, sock=listener, ssl=context):
            await asyncio.to_thread(done.wait)

    listener, done = socket.create_server(("127.0.0.1", 0)), Event()
    Thread(target=asyncio.run, args=(serve(),), daemon=True).start()
    yield listener.getsockname()[1], file
    done.set()


@pytest.fixture
def pgbouncer(servers):
    """Yield the port of a PgBouncer that wipes a connection after every transaction."""
    if PGBOUNCER is None:
        pytest.skip("PgBouncer is not installed")
    url, port, user = make_url(servers.database_url), free_port(), postgres_user()
    host = url.host or url.query["host"]
    with tempfile.TemporaryDirectory(dir=servers.running.run_dir) as name:
        (folder := Path(name)).chmod(0o755)
        (folder / "users").write_text(f'"{url.username}" "{PASSWORD}"\n')
        password = f"password={url.password}" if url.password else ""
        (folder / "ini").write_text(
            f"[databases]\n* = host={host} port={url.port or 5432} user={url.username} {password}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            f"auth_type = scram-sha-256\nauth_file = {folder}/users\npool_mode = transaction\n"
            "default_pool_size = 5\nserver_round_robin = 1\nserver_reset_query_always = 1\n"
        )
        with running("pgbouncer", [PGBOUNCER, folder / "ini"], folder, user=user and user.pw_uid):
            yield f"postgresql://{url.username}:{ESCAPED}@127.0.0.1:{port}"


def refusal(action):
    with pytest.raises(UnavailableError) as caught:
        action()
    said = caught.value.described
    assert "\n" not in said
    assert "hush" not in said
    return said


def check_broker(url):
    broker = Broker(Settings(broker_url=url))
    broker.check()
    return broker.is_up()


def check_database(url):
    engine = connect(Settings(database_url=url))
    try:
        return check(engine, to_create=True)
    finally:
        engine.dispose()


def test_jobs_run_through_pgbouncer_and_tls_whatever_celery_is_told(
    servers, pgbouncer, secure, tmp_path, monkeypatch
):
    direct, gate = servers.new_database(), Gate(tmp_path)
    pooled = f"{pgbouncer}/{make_url(direct).database}"
    wait_for(connect(Settings(database_url=pooled)), 180)
    assert "authentication failed" in refusal(lambda: check_database(pooled.replace("%3B", "")))
    assert "unsupported startup" in refusal(lambda: check_database(f"{pooled}?options=-cjit%3Doff"))
    for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        monkeypatch.setenv(f"CELERY_{name}", f"redis+socket://{tmp_path}/no-such-server")
    monkeypatch.setenv("CELERY_CONFIG_MODULE", "no_such_module")
    broker = f"valkeys://:{ESCAPED}@127.0.0.1:{secure[0]}/3?ssl_ca_certs={secure[1]}"
    settings = {"broker_url": broker, "chunk_rows": 20, "lease_seconds": 3000}
    with Deployment(servers, direct, migrated=True, **settings) as stack:
        stack.settings["database_url"] = pooled
        assert quakerisk("migrate", **stack.settings).returncode == 0
        api = stack.start(environment=gate.environment).api
        gate.close(7)
        job, _ = api.submit(portfolio(200).write_csv()), gate.holder(7)
        # The name by which the sweeper finds a frozen worker's transaction gets through.
        named = "SELECT count(*) FROM pg_stat_activity WHERE application_name LIKE :name"
        assert stack.sql(named, name=f"{job['id']} %") == [(1,)]
        gate.open()
        assert len(api.download(api.finished(job)).splitlines()) == 201
        assert stack.sql(named, name=f"{job['id']} %") == [(0,)]
        assert stack.sql("SELECT max(attempts) FROM chunks") == [(1,)]
        api.ok("DELETE", job["links"]["self"])
        assert "CELERY_BROKER_URL is ignored" in stack.worker.log.read_text()


def test_tls_is_verified_unless_that_is_turned_off(secure, plain):
    port, authority = secure
    url = f"rediss://:{ESCAPED}@127.0.0.1:{port}/0"
    misnamed = f"{url.replace('127.0.0.1', 'localhost')}?ssl_ca_certs={authority}"
    assert "certificate is not trusted" in refusal(lambda: check_broker(url))
    assert not Broker(Settings(broker_url=url)).is_up()
    assert "hostname mismatch" in refusal(lambda: check_broker(misnamed))
    assert check_broker(f"{url}?ssl_ca_certs={authority}")
    assert check_broker(f"{misnamed}&ssl_check_hostname=false")
    assert check_broker(f"{url}?ssl_cert_reqs=none")


@pytest.mark.parametrize("password", [ESCAPED, "hush@hush%2F%23;hush"])
@pytest.mark.parametrize(
    "form", ["valkey://:{}@{}", "redis://default:{}@{}/2", "redis://:{}@{}?db=1"]
)
def test_broker_urls_that_work(plain, form, password):
    assert check_broker(form.format(password, f"127.0.0.1:{plain}"))


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("sentinel://:hush@{};sentinel://{}", "Sentinel"),
        ("redis+cluster://:hush@{}", "Cluster"),
        ("redis://:hush@{},{}/0", "several servers"),
        ("redis://:hush@{};redis://{}", "several servers"),
        ("amqp://guest:hush@{}", "must look like"),
        (":hush@{}", "must look like"),
        *((f"redis://:hush{sign}hush@{{}}/0", "unescaped password") for sign in "/?#["),
        ("redis://:123/hush@{}/0", "unescaped password"),
        ("redis://:hush@{}/jobs", "database's number"),
        ("rediss://:hush@{}?ssl_cert_reqs=no", "required or none"),
        ("rediss://:hush@{}?ssl_ca=x", "unknown TLS option"),
        ("rediss://:hush@{}?ssl_ca_certs=/no/such.pem", "PEM file"),
        ("redis://:hush@{}", "wrong user or password"),
        ("redis://{}", "missing or wrong"),
        (f"redis://:{ESCAPED}@{{}}/99", "database number"),
    ],
)
def test_broker_urls_that_cannot_work(plain, url, words):
    assert words in refusal(lambda: check_broker(url.replace("{}", f"127.0.0.1:{plain}")))


def test_brokers_that_cannot_work(servers, plain, tmp_path):
    with redis.Redis("127.0.0.1", plain, password=PASSWORD) as admin:
        admin.execute_command("ACL SETUSER reader on >hush ~other:* +@all")
    assert "no rights" in refusal(lambda: check_broker(f"redis://reader:hush@127.0.0.1:{plain}"))
    (config := tmp_path / "sentinel.conf").touch()
    for words, flags, files in (
        ("Sentinel", ["--sentinel"], [config]),
        ("Cluster", ["--cluster-enabled", "yes", "--cluster-port", str(free_port())], []),
        ("read-only replica", ["--replicaof", "127.0.0.1", str(plain)], []),
    ):
        with valkey_server(servers, tmp_path, *flags, config=files) as port:
            assert words in refusal(lambda: check_broker(f"redis://127.0.0.1:{port}/0"))


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("mysql://me:hush@{}/db", "must look like"),
        ("host=x password=hush", "must look like"),
        ("postgresql://me:hush@hush@{}/db", "unescaped password"),
        ("postgresql://me:hush@hush/hush@{}/db", "unescaped password"),
        ("postgresql://me:hush@hush=hush@{}/db", "unescaped password"),
        ("postgresql://me:hush@hush?hush=hush@{}/db", "unescaped password"),
        ("postgresql://me:hush@{},{}/db", "several hosts"),
        ("postgresql://me:hush@{}/db?pgbouncer=true", "does not know: pgbouncer"),
        ("postgresql://me:hush@{}/db?sslmode=yes", "invalid sslmode"),
    ],
)
def test_database_urls_that_cannot_work(plain, url, words):
    assert words in refusal(lambda: check_database(url.replace("{}", f"127.0.0.1:{plain}")))


def test_a_server_that_is_only_away_is_not_refused(tmp_path):
    assert "cannot be reached" in check_database(f"postgresql://me@/db?host={tmp_path}")
    assert not check_broker(f"valkey+socket://{tmp_path}/cluster-password")


def test_roles_that_cannot_work_stop_each_command_with_one_line(servers, tmp_path):
    role, empty, full = f"r{uuid4().hex}", servers.new_database(), servers.migrated_database()
    servers.execute(f"CREATE ROLE {role} LOGIN PASSWORD 'hush'")

    def as_role(url, **changes):
        return make_url(url).set(username=role, password="hush", **changes).render_as_string(False)

    try:
        assert "does not exist" in refusal(lambda: check_database(as_role(empty, database="no")))
        for command, url, words in (
            (["migrate"], empty, "may not create tables"),
            (["serve", "--port", 0, "--data-dir", tmp_path], empty, "may not create tables"),
            (["worker"], full, "lacks rights to the table jobs"),
            (["api", "--port", 0], full, "lacks rights to the table jobs"),
        ):
            run = quakerisk(*command, database_url=as_role(url), broker_url=servers.new_queue())
            (line,) = run.stderr.splitlines()
            assert (run.returncode, words in line, "hush" in line) == (1, True, False), line
        servers.execute(f"ALTER ROLE {role} SET default_transaction_read_only = on")
        assert "read-only" in refusal(lambda: check_database(as_role(full)))
    finally:
        for url in (empty, full):
            servers.drop_database(url)
        servers.execute(f"DROP ROLE {role}")
