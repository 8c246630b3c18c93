//! A condition's text to its syntax tree.

use sqlparser::ast::Expr;
use sqlparser::dialect::GenericDialect;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Location, Token, Tokenizer};

use crate::mistake::{Checked, Mistake};

const MAX_CHARACTERS: usize = 100_000;
/// Words and operators. Values and commas are not counted, so a list may be long.
const MAX_WORDS: usize = 1_000;
pub(crate) const MAX_DEPTH: usize = 32;

pub(crate) fn too_deep(at: Location) -> Mistake {
    Mistake::new(
        at,
        format_args!("it is nested more than {MAX_DEPTH} deep"),
        "split it into several rules",
    )
}

pub(crate) fn parse(text: &str) -> Checked<Expr> {
    let too_long = |limit: String| {
        Mistake::new(
            Location::empty(),
            format_args!("the condition has more than {limit}"),
            "split it into several rules, or use IN for a list of values",
        )
    };
    if text.chars().count() > MAX_CHARACTERS {
        return Err(too_long(format!("{MAX_CHARACTERS} characters")));
    }
    let tokens = Tokenizer::new(&GenericDialect, text).tokenize_with_location();
    let tokens = tokens.map_err(|error| {
        Mistake::new(error.location, error.message, "close each quote and comment")
    })?;
    let is_a_word = |token: &Token| {
        !matches!(
            token,
            Token::Whitespace(_) | Token::Comma | Token::Number(..) | Token::SingleQuotedString(_)
        )
    };
    if tokens.iter().filter(|token| is_a_word(&token.token)).count() > MAX_WORDS {
        return Err(too_long(format!("{MAX_WORDS} words and operators")));
    }
    let mut depth = 0_usize;
    for token in &tokens {
        // The parser tries some brackets in several ways, which nesting would multiply.
        depth = (depth + usize::from(token.token == Token::LParen))
            .saturating_sub(usize::from(token.token == Token::RParen));
        if depth > MAX_DEPTH / 2 {
            return Err(Mistake::new(
                token.span.start,
                format_args!("brackets are nested more than {} deep", MAX_DEPTH / 2),
                "split it into several rules",
            ));
        }
    }
    let end = tokens.last().map_or(Location::empty(), |token| token.span.start);
    let mut parser = Parser::new(&GenericDialect)
        .with_recursion_limit(2 * MAX_DEPTH)
        .with_tokens_with_locations(tokens);
    let tree = parser.parse_expr().map_err(|error| explained(error, end))?;
    let next = parser.peek_token();
    if next.token != Token::EOF {
        let cause = format!("`{}` follows a complete condition", next.token);
        return Err(Mistake::new(next.span.start, cause, "join conditions with AND or OR"));
    }
    Ok(tree)
}

/// The parser's message ends with the place, unless that is the end of the text.
fn explained(error: ParserError, end: Location) -> Mistake {
    let (ParserError::ParserError(message) | ParserError::TokenizerError(message)) = error else {
        return too_deep(Location::empty());
    };
    let (cause, place) = message.rsplit_once(" at Line: ").unwrap_or((&message, ""));
    let at = place.split_once(", Column: ").and_then(|(line, column)| {
        Some(Location { line: line.parse().ok()?, column: column.parse().ok()? })
    });
    let cause = cause.replacen("Expected:", "expected", 1).replace("found: EOF", "found the end");
    Mistake::new(
        at.unwrap_or(end),
        cause,
        "write it as SQL's WHERE does, with text in single quotes",
    )
}
