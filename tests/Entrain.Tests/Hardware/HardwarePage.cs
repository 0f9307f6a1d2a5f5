using System.Xml.Linq;
using Entrain.Tests.Support;

namespace Entrain.Tests.Hardware;

/// <summary>A folder of hardware/: its page's tables and its diagram's labels.</summary>
internal sealed class HardwarePage(string folder)
{
    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";

    public string PathOf(string file) => Repo.PathOf("hardware", folder, file);

    /// <summary>The cells of the first table under a heading, without its header.</summary>
    public string[][] Table(string heading) =>
        [
            .. File.ReadLines(PathOf("README.md"))
                .SkipWhile(line => line != "## " + heading)
                .SkipWhile(line => !line.StartsWith('|'))
                .TakeWhile(line => line.StartsWith('|'))
                .Skip(2)
                .Select(line => line.Split('|')[1..^1].Select(cell => cell.Trim(' ', '`')).ToArray()),
        ];

    public string[] Labels(string diagram) =>
        [.. XDocument.Load(PathOf(diagram)).Descendants(Svg + "text").Select(text => text.Value)];

    /// <summary>The two labels of each group of a class: a wire's two ends, or a part's name and value.</summary>
    public (string, string)[] Pairs(string diagram, string kind) =>
        [
            .. XDocument
                .Load(PathOf(diagram))
                .Descendants(Svg + "g")
                .Where(group => (string?)group.Attribute("class") == kind)
                .Select(group =>
                    (group.Elements(Svg + "text").First().Value, group.Elements(Svg + "text").Last().Value)
                ),
        ];
}
