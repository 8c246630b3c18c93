//! A syntax tree to a Polars expression. Only what is matched here can be in a condition.

use std::collections::BTreeSet;

use polars::prelude::*;
use regex::RegexBuilder;
use sqlparser::ast::{
    self, BinaryOperator as Operator, Expr as Sql, FunctionArg, FunctionArgExpr, FunctionArguments,
    Spanned, UnaryOperator, Value,
};

use crate::derived::{Derived, address, address_range};
use crate::mistake::{Checked, Mistake};
use crate::syntax::{MAX_DEPTH, parse, too_deep};
use crate::term::{Term, Type, alike};

const MAX_PATTERN_BYTES: usize = 1 << 20;
const WHAT_IS_ALLOWED: &str = "use comparisons, AND, OR, NOT, IN, BETWEEN, LIKE, ~, IS NULL, \
                               version(), lower(), upper() and has()";

#[derive(Debug)]
pub(crate) struct Condition {
    pub(crate) expr: Expr,
    pub(crate) columns: BTreeSet<&'static str>,
    /// The columns that `expr` needs besides, each named by [`derived_name`].
    pub(crate) derived: Vec<Derived>,
}

pub(crate) fn derived_name(place: usize) -> String {
    format!("derived {place}")
}

pub(crate) fn compile(text: &str) -> Checked<Condition> {
    let mut compiler = Compiler::default();
    let expr = compiler.term(&parse(text)?)?.into_type(Type::Flag)?;
    Ok(Condition { expr, columns: compiler.columns, derived: compiler.derived })
}

#[derive(Default)]
struct Compiler {
    columns: BTreeSet<&'static str>,
    derived: Vec<Derived>,
    depth: usize,
}

fn unsupported(sql: &Sql) -> Mistake {
    let text: String = sql.to_string().chars().take(40).collect();
    Mistake::new(
        sql.span().start,
        format_args!("`{text}` cannot be used in a rule"),
        WHAT_IS_ALLOWED,
    )
}

fn negated_if(is_negated: bool, flag: Expr) -> Expr {
    if is_negated { flag.not() } else { flag }
}

/// Joins the parts two by two, so that a long chain is not a deep one.
fn joined(mut parts: Vec<Expr>, join: fn(Expr, Expr) -> Expr) -> Expr {
    while parts.len() > 1 {
        parts = parts.chunks(2).filter_map(|pair| pair.iter().cloned().reduce(join)).collect();
    }
    parts.pop().unwrap_or(lit(false))
}

impl Compiler {
    fn term(&mut self, sql: &Sql) -> Checked<Term> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(too_deep(sql.span().start));
        }
        let term = self
            .value(sql)
            .transpose()
            .unwrap_or_else(|| Ok(Term::new(self.test(sql)?, Type::Flag, sql.span().start)));
        self.depth -= 1;
        term
    }

    fn typed(&mut self, sql: &Sql, kind: Type) -> Checked<Expr> {
        self.term(sql)?.into_type(kind)
    }

    fn derive(&mut self, derived: Derived) -> Expr {
        self.derived.push(derived);
        col(derived_name(self.derived.len() - 1))
    }

    /// A column, a literal, a sum or a call. `None` for anything else.
    fn value(&mut self, sql: &Sql) -> Checked<Option<Term>> {
        let number = |expr| Term::new(expr, Type::Number, sql.span().start);
        Ok(Some(match sql {
            Sql::Nested(inner) => self.term(inner)?,
            Sql::Identifier(name) => {
                let term = Term::of_column(&name.value, name.span.start)?;
                self.columns.extend(term.column);
                term
            }
            Sql::Value(literal) | Sql::TypedString(ast::TypedString { value: literal, .. }) => {
                let at = literal.span.start;
                match &literal.value {
                    Value::SingleQuotedString(text) => Term::text(text, at),
                    Value::Number(digits, _) => {
                        number(lit(digits.parse::<f64>().map_err(|_| unsupported(sql))?))
                    }
                    &Value::Boolean(flag) => Term::new(lit(flag), Type::Flag, at),
                    Value::Null => Term::new(lit(NULL), Type::Null, at),
                    _ => return Err(unsupported(sql)),
                }
            }
            Sql::UnaryOp { op: UnaryOperator::Minus, expr } => {
                number(lit(0.0) - self.typed(expr, Type::Number)?)
            }
            Sql::BinaryOp { left, op, right } => {
                let apply: fn(Expr, Expr) -> Expr = match op {
                    Operator::Plus => |a, b| a + b,
                    Operator::Minus => |a, b| a - b,
                    Operator::Multiply => |a, b| a * b,
                    Operator::Divide => {
                        |a, b| when(b.clone().eq(lit(0.0))).then(lit(NULL)).otherwise(a / b)
                    }
                    _ => return Ok(None),
                };
                let operands = [self.typed(left, Type::Number)?, self.typed(right, Type::Number)?];
                // Each divisor is written twice, so nested ones would double the expression.
                if *op == Operator::Divide && right.to_string().contains('/') {
                    return Err(unsupported(sql));
                }
                let [left, right] = operands;
                number(apply(left, right))
            }
            Sql::Function(function) => self.call(sql, function)?,
            _ => return Ok(None),
        }))
    }

    fn call(&mut self, sql: &Sql, function: &ast::Function) -> Checked<Term> {
        let name = function.name.to_string().to_lowercase();
        let is_plain = function.filter.is_none() && function.over.is_none();
        let is_known = ["version", "lower", "upper", "has"].contains(&name.as_str());
        let (FunctionArguments::List(list), true) = (&function.args, is_plain && is_known) else {
            return Err(unsupported(sql));
        };
        let arguments = list.args.iter().map(|argument| match argument {
            FunctionArg::Unnamed(FunctionArgExpr::Expr(argument)) => self.term(argument),
            _ => Err(unsupported(sql)),
        });
        let arguments: Vec<Term> = arguments.collect::<Checked<_>>()?;
        let (expr, kind) = match (name.as_str(), &arguments[..]) {
            ("version", &[Term { kind: Type::Text, column: Some(column), .. }]) => {
                (self.derive(Derived::Version(column)), Type::Version)
            }
            ("version", [text]) => (text.clone().into_type(Type::Version)?, Type::Version),
            ("lower", [text]) => {
                (text.clone().into_type(Type::Text)?.str().to_lowercase(), Type::Text)
            }
            ("upper", [text]) => {
                (text.clone().into_type(Type::Text)?.str().to_uppercase(), Type::Text)
            }
            (
                "has",
                [
                    Term { kind: Type::List, column: Some(column), .. },
                    Term { quoted: Some(item), .. },
                ],
            ) => (self.derive(Derived::Has(column, item.clone())), Type::Flag),
            _ => {
                let remedy = "write it as version(app_version), lower(site) or has(reasons, 'tor')";
                return Err(Mistake::new(
                    sql.span().start,
                    format_args!("{name}() takes other arguments"),
                    remedy,
                ));
            }
        };
        Ok(Term::new(expr, kind, sql.span().start))
    }

    fn test(&mut self, sql: &Sql) -> Checked<Expr> {
        Ok(match sql {
            Sql::BinaryOp { op: chained @ (Operator::And | Operator::Or), .. } => {
                let (mut rest, mut parts) = (sql, Vec::new());
                while let Sql::BinaryOp { left, op, right } = rest
                    && op == chained
                {
                    parts.push(&**right);
                    rest = left;
                }
                let parts =
                    parts.into_iter().chain([rest]).rev().map(|part| self.typed(part, Type::Flag));
                joined(
                    parts.collect::<Checked<_>>()?,
                    if *chained == Operator::And { Expr::and } else { Expr::or },
                )
            }
            Sql::BinaryOp { left, op, right } => self.comparison(sql, left, op, right)?,
            Sql::UnaryOp { op: UnaryOperator::Not, expr } => self.typed(expr, Type::Flag)?.not(),
            Sql::IsNull(value) => self.term(value)?.expr.is_null(),
            Sql::IsNotNull(value) => self.term(value)?.expr.is_not_null(),
            Sql::IsTrue(flag) => self.typed(flag, Type::Flag)?.fill_null(lit(false)),
            Sql::IsNotTrue(flag) => self.typed(flag, Type::Flag)?.fill_null(lit(false)).not(),
            Sql::IsFalse(flag) => self.typed(flag, Type::Flag)?.fill_null(lit(true)).not(),
            Sql::IsNotFalse(flag) => self.typed(flag, Type::Flag)?.fill_null(lit(true)),
            Sql::IsDistinctFrom(left, right) | Sql::IsNotDistinctFrom(left, right) => {
                let (left, right) = alike(self.term(left)?, self.term(right)?)?;
                negated_if(matches!(sql, Sql::IsDistinctFrom(..)), left.eq_missing(right))
            }
            Sql::InList { expr, list, negated } => negated_if(*negated, self.one_of(expr, list)?),
            Sql::Between { expr, negated, low, high } => {
                negated_if(*negated, self.between(expr, low, high)?)
            }
            Sql::Like { negated, any: false, expr, pattern, escape_char }
            | Sql::ILike { negated, any: false, expr, pattern, escape_char } => {
                let escape = escape_char
                    .clone()
                    .and_then(|escape| escape.value.into_string()?.chars().next());
                let flags = if matches!(sql, Sql::Like { .. }) { "s" } else { "si" };
                negated_if(
                    *negated,
                    self.matching(expr, pattern, |like| {
                        format!("(?{flags})^{}$", like_as_regex(like, escape))
                    })?,
                )
            }
            Sql::RLike { negated, expr, pattern, .. } => {
                negated_if(*negated, self.matching(expr, pattern, str::to_owned)?)
            }
            _ => return Err(unsupported(sql)),
        })
    }

    fn comparison(
        &mut self,
        sql: &Sql,
        left: &Sql,
        operator: &Operator,
        right: &Sql,
    ) -> Checked<Expr> {
        let any_case = |pattern: &str| format!("(?i){pattern}");
        let compare = match operator {
            Operator::Eq => return self.one_of(left, std::slice::from_ref(right)),
            Operator::NotEq => return Ok(self.one_of(left, std::slice::from_ref(right))?.not()),
            Operator::PGRegexMatch => return self.matching(left, right, str::to_owned),
            Operator::PGRegexNotMatch => {
                return Ok(self.matching(left, right, str::to_owned)?.not());
            }
            Operator::PGRegexIMatch => return self.matching(left, right, any_case),
            Operator::PGRegexNotIMatch => return Ok(self.matching(left, right, any_case)?.not()),
            Operator::Lt => Expr::lt::<Expr>,
            Operator::LtEq => Expr::lt_eq,
            Operator::Gt => Expr::gt,
            Operator::GtEq => Expr::gt_eq,
            _ => return Err(unsupported(sql)),
        };
        let (left, right) = alike(self.ordered(left)?, self.ordered(right)?)?;
        Ok(compare(left, right))
    }

    /// As text, `10` would be below `9`.
    fn ordered(&mut self, sql: &Sql) -> Checked<Term> {
        let term = self.term(sql)?;
        let remedy = match term.column {
            Some(name) if name.ends_with("_version") => {
                format!("compare version({name}) with a version('4.9')")
            }
            Some(name) if term.is_an_address() => {
                format!("write {name} IN ('10.0.0.0/8'), or use BETWEEN")
            }
            _ => return Ok(term),
        };
        Err(Mistake::new(
            term.at,
            "this column is text, whose order is not that of its numbers",
            remedy,
        ))
    }

    fn between(&mut self, value: &Sql, low: &Sql, high: &Sql) -> Checked<Expr> {
        let (term, low, high) = (self.term(value)?, self.ordered(low)?, self.ordered(high)?);
        let ends = [&low, &high].map(|end| address(end.quoted.as_deref()?));
        if let (Some(column), true, [Some(first), Some(last)]) =
            (term.column, term.is_an_address(), ends)
        {
            return Ok(self.derive(Derived::InRanges(column, vec![first..=last])));
        } else if term.kind == Type::Flag {
            return Err(Mistake::new(term.at, "true or false has no range", "compare it with ="));
        } else if term.column.is_some() {
            self.ordered(value)?;
        }
        let ((above, low), (below, high)) = (alike(term.clone(), low)?, alike(term, high)?);
        Ok(above.gt_eq(low).and(below.lt_eq(high)))
    }

    /// As in SQL, a NULL in the list makes a miss unknown.
    fn one_of(&mut self, value: &Sql, list: &[Sql]) -> Checked<Expr> {
        let term = self.term(value)?;
        let (mut tests, mut texts, mut ranges) = (Vec::new(), Vec::new(), Vec::new());
        for item in list {
            let item = self.term(item)?.beside(&term);
            match item
                .quoted
                .as_deref()
                .filter(|_| term.kind == Type::Text && term.quoted.is_none())
            {
                Some(text) if term.is_an_address() && text.contains(['.', ':', '/']) => {
                    let wrong = || {
                        Mistake::new(
                            item.at,
                            "this is no address or range",
                            "write one as '192.0.2.7' or '192.0.2.0/24'",
                        )
                    };
                    ranges.push(address_range(text).ok_or_else(wrong)?);
                }
                Some(text) if list.len() > 1 => texts.push(text.to_owned()),
                _ if term.kind == Type::Flag && list.len() > 1 => return Err(unsupported(value)),
                _ => tests.push(alike(term.clone(), item).map(|(left, right)| left.eq(right))?),
            }
        }
        if let Some(column) = term.column.filter(|_| !ranges.is_empty()) {
            tests.push(self.derive(Derived::InRanges(column, ranges)));
        }
        if !texts.is_empty() {
            tests.push(
                term.expr.is_in(lit(Series::new(PlSmallStr::EMPTY, texts)).implode(false), false),
            );
        }
        Ok(joined(tests, Expr::or))
    }

    fn matching(
        &mut self,
        text: &Sql,
        pattern: &Sql,
        as_regex: impl Fn(&str) -> String,
    ) -> Checked<Expr> {
        let (text, Term { quoted, at, .. }) = (self.typed(text, Type::Text)?, self.term(pattern)?);
        let quoted = quoted.ok_or_else(|| {
            Mistake::new(at, "a pattern must be written out", "put it in single quotes")
        })?;
        let regex = as_regex(&quoted);
        RegexBuilder::new(&regex).size_limit(MAX_PATTERN_BYTES).build().map_err(|error| {
            let message = error.to_string();
            let cause = message.lines().last().unwrap_or_default().trim_start_matches("error: ");
            Mistake::new(
                at,
                format_args!("the pattern cannot be used: {cause}"),
                "correct it, or make it simpler",
            )
        })?;
        Ok(text.str().contains(lit(regex), true))
    }
}

fn like_as_regex(pattern: &str, escape: Option<char>) -> String {
    let (mut letters, mut regex) = (pattern.chars(), String::new());
    while let Some(letter) = letters.next() {
        regex += &match letter {
            _ if Some(letter) == escape => {
                regex::escape(&letters.next().unwrap_or(letter).to_string())
            }
            '%' => ".*".to_owned(),
            '_' => ".".to_owned(),
            _ => regex::escape(&letter.to_string()),
        };
    }
    regex
}
