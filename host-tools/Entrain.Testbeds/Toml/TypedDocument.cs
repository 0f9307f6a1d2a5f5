using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace Entrain.Testbeds.Toml;

/// <summary>
/// Tomlyn's syntax tree of a testbed that the reader has accepted, with each node's place in the text as it was typed.
/// </summary>
internal sealed class TypedDocument
{
    /// <summary>For each character that was parsed, its place in the typed text.</summary>
    private readonly int[] places;

    public TypedDocument(string typed)
    {
        bool dropsReturns = typed.Contains('\n', StringComparison.Ordinal);
        places = [.. Enumerable.Range(0, typed.Length).Where(i => !dropsReturns || typed[i] != '\r')];

        var scanner = new StatementScanner(typed);
        char[] strict = [.. scanner.Text.Select(c => c == '\n' ? c : ' ')];
        while (scanner.Next() is { } statement)
        {
            bool mistyped = SyntaxParser.Parse(statement.Text, validate: false).HasErrors;
            (mistyped ? TypingMistakes.Mask(statement) : statement.Text).CopyTo(strict.AsSpan(statement.Start));
        }

        Root = SyntaxParser.Parse(new string(strict), validate: false);
    }

    public DocumentSyntax Root { get; }

    public int Start(SyntaxNode node) => places[node.Span.Start.Offset];

    /// <summary>Just after the node's last character.</summary>
    public int End(SyntaxNode node) => places[node.Span.End.Offset] + 1;
}
