"""Reads the certificates, the key and the password of an OPC UA connection."""

from __future__ import annotations

from dataclasses import dataclass, field

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from taktline.factory import Factory
from taktline.factory.plc_schema import Controller, Security
from taktline.yamlfiles import Key

_DER = serialization.Encoding.DER


@dataclass(frozen=True)
class Credentials:
    """Certificates and the key are in DER."""

    policy: str
    application_uri: str
    certificate: bytes = field(repr=False)
    private_key: bytes = field(repr=False)
    server_certificate: bytes = field(repr=False)
    password: str | None = field(repr=False)


def read_credentials(factory: Factory, key: Key, plc: Controller) -> Credentials | None:
    """None with `security: none`. No error repeats what a file holds."""
    if not isinstance(security := plc.security, Security):
        return None
    own_key, secret_key = (*key, "security", "certificate"), (*key, "security", "private_key")
    own = _certificate(factory, own_key, security.certificate)
    secret = _private_key(factory, secret_key, security.private_key)
    if secret.public_key() != own.public_key():
        raise factory.document.error(secret_key, "is not that certificate's. Name its own key.")
    if not (uris := _uris(own)):
        advice = "Make one with a URI among its alternative names: see docs/how-to/machines.md."
        raise factory.document.error(own_key, f"names no application. {advice}")
    server_key = (*key, "security", "server_certificate")
    return Credentials(
        security.policy,
        uris[0],
        own.public_bytes(_DER),
        secret.private_bytes(_DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()),
        _certificate(factory, server_key, security.server_certificate).public_bytes(_DER),
        plc.password_file and _password(factory, (*key, "password_file"), plc.password_file),
    )


def _content(factory: Factory, key: Key, name: str) -> bytes:
    try:
        return factory.named_file(key, name).read_bytes()
    except OSError as error:
        # Not by its name, which may be the secret itself, typed in the wrong place.
        advice = "Give the path of a file, relative to this one."
        raise factory.document.error(key, f"cannot be read ({error.strerror}). {advice}") from None


def _certificate(factory: Factory, key: Key, name: str) -> x509.Certificate:
    content = _content(factory, key, name)
    load = x509.load_pem_x509_certificate if _is_pem(content) else x509.load_der_x509_certificate
    try:
        return load(content)
    except ValueError:
        raise factory.document.error(key, "is no certificate. Give one as PEM or DER.") from None


def _private_key(factory: Factory, key: Key, name: str) -> rsa.RSAPrivateKey:
    content = _content(factory, key, name)
    pem = _is_pem(content)
    load = serialization.load_pem_private_key if pem else serialization.load_der_private_key
    try:
        if isinstance(secret := load(content, None), rsa.RSAPrivateKey):
            return secret
    except (ValueError, TypeError, UnsupportedAlgorithm):
        pass
    raise factory.document.error(key, "cannot be used. Give an RSA key that has no passphrase.")


def _password(factory: Factory, key: Key, name: str) -> str:
    try:
        return _content(factory, key, name).decode("utf-8-sig").rstrip("\r\n")
    except UnicodeDecodeError:
        raise factory.document.error(key, "is not text. Save it as UTF-8.") from None


def _is_pem(content: bytes) -> bool:
    return b"-----BEGIN" in content


def _uris(certificate: x509.Certificate) -> list[str]:
    try:
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName)
    except x509.ExtensionNotFound:
        return []
    return names.value.get_values_for_type(x509.UniformResourceIdentifier)
