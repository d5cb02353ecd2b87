from psdriver.fake.fixtures import fake_printer  # noqa: F401
