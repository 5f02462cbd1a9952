//! Parses and type-checks GreatSPN's expressions, of which PIPE's are nearly a subset.

use warpweft::input::InputError;

use super::function::NAMED;
use super::lex::{Token, tokens};
use super::{Expr, Function, Operator};

const MAX_NESTING: usize = 64;
const MAX_BYTES: usize = 1 << 20;

/// What the names in an expression stand for.
pub(crate) trait Scope {
    fn place(&self, name: &str) -> Result<usize, String>;
    fn capacity(&self, place: usize) -> Option<i64>;
    fn constant(&self, name: &str) -> Result<(f64, Type), String>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Integer,
    Real,
    Condition,
}

/// Parses `source` where a value of the `expected` type is needed; `None` takes any.
pub(crate) fn parse(
    source: &str,
    expected: Option<Type>,
    scope: &dyn Scope,
) -> Result<Expr, String> {
    let mut parser = Parser::new(source, scope)?;
    let mut whole = parser.binary(0)?;
    parser.finish()?;
    match expected {
        None => {}
        Some(Type::Condition) => whole.require_condition()?,
        Some(number) => whole.require_number()?.take_as(number, &mut whole.expr),
    }
    Ok(whole.expr.folded())
}

/// Parses the arguments of `source`, which is one call such as `Uniform[1, 2]`.
pub(crate) fn parse_call(source: &str, scope: &dyn Scope) -> Result<Vec<Expr>, String> {
    let mut parser = Parser::new(source, scope)?;
    parser.position = 1;
    let arguments = parser.arguments()?;
    parser.finish()?;
    let numbers = arguments.into_iter();
    numbers
        .map(|argument| argument.require_number().map(|_| argument.expr.folded()))
        .collect()
}

impl Type {
    fn take_as(self, wanted: Self, expr: &mut Expr) {
        if self == Self::Integer && wanted == Self::Integer {
            expr.truncate_divisions();
        }
    }

    fn with(self, other: Self) -> Self {
        if self == other { self } else { Self::Real }
    }
}

struct Typed {
    expr: Expr,
    kind: Type,
}

impl Typed {
    fn new(expr: Expr, kind: Type) -> Self {
        Self { expr, kind }
    }

    fn require_number(&self) -> Result<Type, String> {
        match self.kind {
            Type::Condition => Err("expected a number, found a condition".into()),
            number => Ok(number),
        }
    }

    fn require_condition(&self) -> Result<(), String> {
        match self.kind {
            Type::Condition => Ok(()),
            _ => Err("expected a condition, such as `#P > 0`, found a number".into()),
        }
    }
}

/// `!` binds as tightly as this, so that `!#P > 0` negates the comparison.
const COMPARISON: u8 = 4;
const SIGN: u8 = 7;

fn infix(symbol: &str) -> Option<(Operator, u8)> {
    Some(match symbol {
        "<->" => (Operator::Equal, 0),
        "->" => (Operator::Implies, 1),
        "||" => (Operator::Or, 2),
        "&&" => (Operator::And, 3),
        "<" => (Operator::Less, COMPARISON),
        "<=" => (Operator::AtMost, COMPARISON),
        ">" => (Operator::Greater, COMPARISON),
        ">=" => (Operator::AtLeast, COMPARISON),
        "==" => (Operator::Equal, COMPARISON),
        "!=" => (Operator::Unequal, COMPARISON),
        "+" => (Operator::Add, 5),
        "-" => (Operator::Subtract, 5),
        "*" => (Operator::Multiply, 6),
        "/" => (Operator::Divide, 6),
        _ => return None,
    })
}

struct Parser<'a> {
    tokens: Vec<(Token<'a>, &'a str)>,
    position: usize,
    nesting: usize,
    scope: &'a dyn Scope,
}

impl<'a> Parser<'a> {
    fn new(source: &'a str, scope: &'a dyn Scope) -> Result<Self, String> {
        if source.len() > MAX_BYTES {
            return Err("longer than the limit of 1 MiB".into());
        }
        Ok(Self {
            tokens: tokens(source)?,
            position: 0,
            nesting: 0,
            scope,
        })
    }

    fn peek(&self) -> Option<Token<'a>> {
        self.tokens.get(self.position).map(|(token, _)| *token)
    }

    fn accept(&mut self, token: Token<'_>) -> bool {
        let found = self.peek() == Some(token);
        self.position += usize::from(found);
        found
    }

    fn expect(&mut self, symbol: &'static str) -> Result<(), String> {
        if self.accept(Token::Symbol(symbol)) || self.accept(Token::Name(symbol)) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{symbol}`")))
        }
    }

    fn expected(&self, what: &str) -> String {
        match self.tokens.get(self.position) {
            Some((_, text)) => format!("expected {what}, found `{text}`"),
            None => format!("expected {what} at the end"),
        }
    }

    fn finish(&self) -> Result<(), String> {
        match self.peek() {
            None => Ok(()),
            Some(Token::Symbol(",")) => Err("unexpected `,`; decimals take a point".into()),
            Some(_) => Err(self.expected("an operator or the end")),
        }
    }

    /// Operands joined by operators that bind at least as tightly as `weakest`.
    fn binary(&mut self, weakest: u8) -> Result<Typed, String> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return Err(format!("nested deeper than the limit of {MAX_NESTING}"));
        }
        let mut left = self.operand()?;
        while let Some(Token::Symbol(symbol)) = self.peek()
            && let Some((operator, strength)) = infix(symbol)
            && strength >= weakest
        {
            self.position += 1;
            let mut right = self.binary(strength + 1)?;
            let kind = if strength < COMPARISON {
                left.require_condition().and(right.require_condition())?;
                Type::Condition
            } else {
                let common = left.require_number()?.with(right.require_number()?);
                if strength == COMPARISON {
                    left.kind.take_as(common, &mut left.expr);
                    right.kind.take_as(common, &mut right.expr);
                    Type::Condition
                } else {
                    common
                }
            };
            left = Typed::new(left.expr.then(operator, right.expr), kind);
        }
        self.nesting -= 1;
        Ok(left)
    }

    fn operand(&mut self) -> Result<Typed, String> {
        let number = |value, kind| Ok(Typed::new(Expr::Number(value), kind));
        let token = match self.peek() {
            Some(Token::Symbol(symbol)) if !matches!(symbol, "(" | "-" | "!") => None,
            token => token,
        };
        let token = token.ok_or_else(|| self.expected("a value"))?;
        self.position += 1;
        match token {
            Token::Integer(value) => number(value, Type::Integer),
            Token::Real(value) => number(value, Type::Real),
            Token::Place(name) => Ok(Typed::new(
                Expr::Tokens(self.scope.place(name)?),
                Type::Integer,
            )),
            Token::Capacity(name) => {
                let capacity = self.scope.capacity(self.scope.place(name)?);
                number(capacity.unwrap_or(0) as f64, Type::Integer)
            }
            Token::Symbol("-") => call(Function::Negate, vec![self.binary(SIGN)?]),
            Token::Symbol("!") => call(Function::Not, vec![self.binary(COMPARISON)?]),
            Token::Symbol(_) => {
                let inner = self.binary(0)?;
                self.expect(")").map(|()| inner)
            }
            Token::Name("when") => self.when(),
            Token::Name(name) if matches!(self.peek(), Some(Token::Symbol("[" | "("))) => {
                self.named_call(name)
            }
            Token::Name("True" | "true" | "TRUE") => number(1.0, Type::Condition),
            Token::Name("False" | "false" | "FALSE") => number(0.0, Type::Condition),
            Token::Name(name) => {
                let (value, kind) = self.scope.constant(name)?;
                number(value, kind)
            }
        }
    }

    /// The rest of `when condition : value ; ever value ;`.
    fn when(&mut self) -> Result<Typed, String> {
        let condition = self.binary(0)?;
        self.expect(":")?;
        let then = self.binary(0)?;
        self.expect(";")?;
        self.expect("ever")?;
        let otherwise = self.binary(0)?;
        self.expect(";")?;
        call(Function::If, vec![condition, then, otherwise])
    }

    fn named_call(&mut self, name: &str) -> Result<Typed, String> {
        let found = NAMED.iter().find(|f| f.0.eq_ignore_ascii_case(name));
        let Some(&(name, function, count)) = found else {
            let known = NAMED.iter().map(|function| function.0);
            return Err(InputError::unknown("function", name, known).to_string());
        };
        let arguments = self.arguments()?;
        if arguments.len() != count {
            let given = arguments.len();
            return Err(format!("`{name}` takes {count} argument(s), not {given}"));
        }
        call(function, arguments)
    }

    fn arguments(&mut self) -> Result<Vec<Typed>, String> {
        let close = if self.accept(Token::Symbol("(")) {
            ")"
        } else {
            self.expect("[").map(|()| "]")?
        };
        let mut arguments = vec![self.binary(0)?];
        while self.accept(Token::Symbol(",")) {
            arguments.push(self.binary(0)?);
        }
        self.expect(close).map(|()| arguments)
    }
}

fn call(function: Function, arguments: Vec<Typed>) -> Result<Typed, String> {
    let conditions = usize::from(matches!(function, Function::Not | Function::If));
    let (conditions, numbers) = arguments.split_at(conditions);
    conditions.iter().try_for_each(Typed::require_condition)?;
    let mut common = Type::Integer;
    for number in numbers {
        common = common.with(number.require_number()?);
    }
    let kind = match function {
        Function::Not => Type::Condition,
        Function::Ceil | Function::Floor | Function::Round => Type::Integer,
        _ if function.keeps_integers() => common,
        _ => Type::Real,
    };
    let arguments = arguments.into_iter().map(|argument| argument.expr);
    Ok(Typed::new(Expr::Call(function, arguments.collect()), kind))
}
