using System.Globalization;
using System.Net;

namespace Entrain.Reporting.Drawing;

/// <summary>
/// Markup. Whatever is put into it is escaped unless it is markup itself, so names from files and the network stay
/// text.
/// </summary>
internal readonly struct Html
{
    private readonly string? markup;

    private Html(string markup) => this.markup = markup;

    public static Html Empty => default;

    /// <summary>A hole may hold text, a number, markup or a sequence of markup.</summary>
    public static Html Of(FormattableString template) =>
        new(
            string.Format(
                CultureInfo.InvariantCulture,
                template.Format,
                [
                    .. template
                        .GetArguments()
                        .Select(hole =>
                            hole switch
                            {
                                Html or double or int or long => hole,
                                IEnumerable<Html> parts => Join(parts),
                                _ => Escape(hole?.ToString() ?? ""),
                            }
                        ),
                ]
            )
        );

    public static Html Text(string text) => new(Escape(text));

    public static Html Join(IEnumerable<Html> parts) => new(string.Concat(parts));

    /// <summary>An embedded style sheet, script or page.</summary>
    /// <param name="owner">A type of the project that embeds it; by default this one.</param>
    public static Html Asset(string name, Type? owner = null)
    {
        using var reader = new StreamReader(
            (owner ?? typeof(Html)).Assembly.GetManifestResourceStream($"assets/{name}")!
        );
        return new Html(reader.ReadToEnd());
    }

    /// <summary>A table that scrolls sideways where it is too wide. A row is its cells, without their tags.</summary>
    public static Html Table(string style, IEnumerable<string> headings, IEnumerable<IEnumerable<Html>> rows) =>
        Of(
            $"""
            <div class="scroll"><table class="{style}"><thead><tr>{headings.Select(heading =>
                Of($"<th>{heading}</th>")
            )}</tr></thead>
            <tbody>{rows.Select(row =>
                Of($"<tr>{row.Select(cell => Of($"<td>{cell}</td>"))}</tr>\n")
            )}</tbody></table></div>
            """
        );

    public override string ToString() => markup ?? "";

    private static string Escape(string text) => WebUtility.HtmlEncode(text);
}
