"""Prints the answers to an application's read queries on shop.sql, through SQLAlchemy's ORM.

The one argument is the database's URL.
"""
import sys

from sqlalchemy import BigInteger, Column, Date, DateTime, Enum, ForeignKey, Integer, Numeric, String, Text, Time
from sqlalchemy import create_engine, func, select
from sqlalchemy.dialects.postgresql import ARRAY, INET, JSONB, UUID
from sqlalchemy.orm import Session, declarative_base, joinedload, relationship, selectinload

Base = declarative_base()


class User(Base):
    __tablename__ = "users"
    id = Column(UUID(as_uuid=True), primary_key=True)
    email = Column(String(255))
    settings = Column(JSONB)
    last_ip = Column(INET)
    created_at = Column(DateTime(timezone=True))
    deleted_at = Column(DateTime(timezone=True))
    orders = relationship("Order", order_by="Order.id")


class Product(Base):
    __tablename__ = "products"
    id = Column(Integer, primary_key=True)
    sku = Column(Text)
    price = Column(Numeric(10, 2))
    tags = Column(ARRAY(Text))
    retired_on = Column(Date)


class Order(Base):
    __tablename__ = "orders"
    id = Column(BigInteger, primary_key=True)
    user_id = Column(ForeignKey("users.id"))
    state = Column(Enum("new", "held", "paid", "sent", name="order_state"))
    deliver_after = Column(Time)
    lines = relationship("Line", order_by="Line.product_id")


class Line(Base):
    __tablename__ = "order_lines"
    order_id = Column(ForeignKey("orders.id"), primary_key=True)
    product_id = Column(ForeignKey("products.id"), primary_key=True)
    quantity = Column(Integer)
    product = relationship(Product)


class Event(Base):
    __tablename__ = "events"
    __table_args__ = {"schema": "audit"}
    id = Column(BigInteger, primary_key=True)
    what = Column(Text)


def show(value):
    if isinstance(value, Base):
        return {c.name: getattr(value, c.name) for c in value.__table__.columns}
    return value


total = func.sum(Line.quantity * Product.price)
queries = [
    select(User).order_by(User.email).limit(5).offset(2),
    select(User).where(func.lower(User.email) == "ann@example.com", User.deleted_at.is_(None)),
    select(User.email, User.settings["theme"].astext).where(User.settings.contains({"theme": "dark"})).order_by(User.email),
    select(User.email).where(User.settings.has_key("beta"), User.last_ip.op("<<")("10.0.0.0/28")).order_by(User.email),
    select(User.email).where(User.orders.any(Order.state == "sent")).order_by(User.email),
    select(Product).where(Product.tags.contains(["office"]), Product.price.between(1, 9)).order_by(Product.price.desc(), Product.id),
    select(Order.state, func.count()).group_by(Order.state).order_by(Order.state),
    select(Order).where(Order.state > "new", Order.state.in_(["held", "sent"])).order_by(Order.id),
    select(Order.id, total).join(Order.lines).join(Line.product).group_by(Order.id).having(total > 5).order_by(total.desc(), Order.id),
    select(Event).order_by(Event.id),
]

with Session(create_engine(sys.argv[1])) as session:
    for query in queries:
        rows = [[show(value) for value in row] for row in session.execute(query)]
        assert rows, f"no rows for {query}"
        print(rows)
    eager = selectinload(User.orders).joinedload(Order.lines).options(joinedload(Line.product))
    for user in session.execute(select(User).options(eager).order_by(User.email)).unique().scalars():
        print(user.email, [(order.id, [(line.product.sku, line.quantity) for line in order.lines]) for order in user.orders])
