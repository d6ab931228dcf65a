"""Puts mutual TLS in front of a collector, and prints its port.

Arguments: the collector's HOST:PORT, a certificate, its key, and the client's certificate.
"""

import asyncio
import ssl
import sys

collector, certificate, key, client_certificate = sys.argv[1:]


async def copy(reader, writer):
    try:
        while data := await reader.read(65536):
            writer.write(data)
            await writer.drain()
    finally:
        writer.close()


async def relay(from_client, to_client):
    from_collector, to_collector = await asyncio.open_connection(*collector.split(":"))
    both_ways = copy(from_client, to_collector), copy(from_collector, to_client)
    await asyncio.gather(*both_ways, return_exceptions=True)


async def main():
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    tls.load_verify_locations(client_certificate)
    tls.verify_mode = ssl.CERT_REQUIRED
    tls.set_alpn_protocols(["h2", "http/1.1"])
    server = await asyncio.start_server(relay, "127.0.0.1", 0, ssl=tls)
    print(server.sockets[0].getsockname()[1], flush=True)
    await server.serve_forever()


asyncio.run(main())
