"""Forms of RFC 8010 that our own encoder never writes."""

import struct

import pytest

from psdriver.protocols.ipp import Group, Malformed, Parser, Tag


def field(tag, name=b"", value=b""):
    return struct.pack(">BH", tag, len(name)) + name + struct.pack(">H", len(value)) + value


def members(*fields):
    data = b"\1\1\0\2\0\0\0\1\2" + field(Tag.COLLECTION, b"c") + b"".join(fields) + field(Tag.END_COLLECTION) + b"\3"
    (collection,) = Parser().receive(data).group(Group.JOB)["c"].values
    return {name: member.values for name, member in collection.items()}


def member(name, value):
    return field(Tag.MEMBER, value=name) + field(Tag.KEYWORD, value=value)


def test_a_member_without_a_name_is_one_more_value():
    assert members(member(b"m", b"a"), member(b"", b"b"), field(Tag.KEYWORD, value=b"c")) == {"m": ["a", "b", "c"]}
    with pytest.raises(Malformed):
        members(member(b"", b"a"))


def test_of_a_member_that_is_given_twice_only_one_counts():
    assert members(member(b"m", b"a"), member(b"m", b"b")) == {"m": ["b"]}
