using Entrain.Testbeds;
using Entrain.Testbeds.Reading;

namespace Entrain.Tests.Design.Checks;

/// <summary>A small testbed that passes every check, for tests to change one part of.</summary>
internal sealed record Draft
{
    public string Top { get; init; } = "";

    public string S { get; init; } = "[0 2; -2 0]";

    public string W0 { get; init; } = "[1, 0]";

    public string Q { get; init; } = "[-1 0]";

    public string Model { get; init; } = "bands = [[0.5, 3]]";

    public string Network { get; init; } = "graphs = [['0->1']]";

    public string Events { get; init; } = "";

    /// <summary>The keys of each agent, apart from its id and Q.</summary>
    public string Agent { get; init; } = Plant("0 1; -2 -3", "0; 1", "1 0");

    public int Agents { get; init; } = 1;

    public string Text =>
        $"""
            format = 1
            {Top}
            [exosystem]
            S = "{S}"
            w0 = {W0}
            [model]
            {Model}
            [network]
            {Network}
            {Events}
            {string.Concat(Enumerable.Range(1, Agents).Select(id => $"[[agent]]\nid = {id}\nQ = '{Q}'\n{Agent}\n"))}
            """;

    public static string Plant(string A, string B, string C) => $"A = '[{A}]'\nB = '[{B}]'\nC = '[{C}]'\n";

    public static string Chain(int agents) =>
        $"graphs = [[{string.Join(", ", Enumerable.Range(0, agents).Select(id => $"'{id}->{id + 1}'"))}]]";

    public Testbed Read() => TestbedReader.Parse(Text, "draft.toml");
}
