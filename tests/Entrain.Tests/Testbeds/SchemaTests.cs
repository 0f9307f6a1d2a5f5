using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;
using Json.Schema;
using Tomlyn;
using Tomlyn.Model;

namespace Entrain.Tests.Testbeds;

public sealed class SchemaTests
{
    /// <summary>A testbed with every table in every one of its forms. Each "#?" marks one.</summary>
    internal const string EveryKey = """
        #?
        [exosystem] #?
        S = "[0 2; -2 0]"
        w0 = [1, 0]
        [model] #?
        bands = [[1, 3]]
        [network] #?
        [[network.graphs]] #?
        from = 0
        to = 1
        [network.simulated] #?
        [run] #?
        [leader] #?
        [leader.actual] #?
        [leader.sensor] #?
        kind = "encoder"
        a = 18
        b = 19
        counts_per_rev = 100
        [[event]] #?
        at_s = 1
        S = [[0, 1], [-1, 0]]
        [[event]] #?
        at_s = 2
        fault = "loop-stall"
        [[agent]] #?
        id = 1
        A = [[-1, 0], [0, -2]]
        B = [[1, 0], [0, 1]]
        C = [[1, 0], [0, 1]]
        Q = [[-1, 0], [0, -1]]
        [agent.actual] #?
        [agent.limits] #?
        u = [[-3, 3], [0, 5]]
        y = 1
        [agent.tuning] #?
        observer_poles = ["-2+3i", [-2, -3]]
        max_error = [0.1, 0.2]
        [[agent.drive]] #?
        kind = "pwm-dir"
        pwm = 25
        dir = [26, 27]
        supply_v = 6
        [[agent.drive]] #?
        kind = "pwm"
        pwm = 23
        supply_v = 6
        [[agent.sensor]] #?
        kind = "encoder"
        a = 18
        b = 19
        counts_per_rev = 100
        [[agent.sensor]] #?
        kind = "adc"
        pin = 34
        zero_count = 1600
        units_per_count = 0.001
        [[agent]]
        id = 2
        Q = [-1, 0]
        sensor = { kind = "adc", pin = 35, curve = [[200, -1], [3000, 1]] }
        [agent.motor] #?
        output = "position"
        gain = 2
        tau_s = 0.1
        [agent.actual.motor] #?

        """;

    private static readonly string SchemaText = File.ReadAllText(Repo.PathOf("docs", "testbed.schema.json"));
    private static readonly JsonSchema Schema = JsonSchema.FromText(SchemaText);

    [Theory]
    [MemberData(nameof(ExampleTests.Names), MemberType = typeof(ExampleTests))]
    public void The_schema_accepts_an_example(string name) => Assert.True(Accepts(Examples.Text(name)));

    [Fact]
    public void The_schema_and_the_reader_accept_every_form()
    {
        Assert.True(Accepts(EveryKey));
        Assert.Empty(TestbedReader.Parse(EveryKey).Warnings);
    }

    [Theory]
    [InlineData("rate_hz = 100", "rate_hx = 100")]
    [InlineData("rate_hz = 100", "rate_hz = 0")]
    [InlineData("w0 = [1, 0]", "")]
    [InlineData("\"0->1\"", "\"0-1\"")]
    [InlineData("C = [[1, 0]]", "")]
    [InlineData("\"pwm-dir\"", "\"servo\"")]
    [InlineData("pwm = 25", "pwm = 34")]
    [InlineData(", counts_per_rev = 1320", "")]
    public void The_schema_refuses_a_mistake(string good, string bad)
    {
        Assert.True(Accepts(Sample.Text));
        Assert.False(Accepts(Sample.With(good, bad)));
    }

    [Fact]
    public void The_schema_has_exactly_the_readers_keys() =>
        Assert.Equal(ReaderKeys(), KeysOf(JsonNode.Parse(SchemaText)!, "").Distinct().Order(StringComparer.Ordinal));

    [Fact]
    public void The_reference_page_names_every_key()
    {
        string page = File.ReadAllText(Repo.PathOf("docs", "testbed-file.md"));

        Assert.All(ReaderKeys(), key => Assert.Matches($@"[`.\[]{key.Split('.')[^1]}[`.\]]", page));
    }

    /// <summary>The reader lists a table's keys when it meets one that is like none of them.</summary>
    private static string[] ReaderKeys()
    {
        string text = EveryKey.Replace("#?", "\nzzzzzzzz = 1", StringComparison.Ordinal);
        string[] lines = text.Split('\n');
        return
        [
            .. Sample
                .Problems(text)
                .SelectMany(problem =>
                    problem
                        .Cause.Split("the keys here are ")[1]
                        .Split(", ")
                        .Select(key => $"{lines[problem.Line - 2].Trim('[', ']', ' ')}.{key}".TrimStart('.'))
                )
                // A leader's sensor is read as an agent's is, and there can be only one kind of it in a file.
                .SelectMany(key =>
                    key.StartsWith("agent.sensor.", StringComparison.Ordinal)
                        ? new[] { key, "leader" + key[5..] }
                        : [key]
                )
                .Distinct()
                .Order(StringComparer.Ordinal),
        ];
    }

    private static IEnumerable<string> KeysOf(JsonNode node, string prefix)
    {
        JsonNode?[] parts =
        [
            node["$ref"] is { } reference
                ? node.Root["definitions"]![Regex.Match((string)reference!, @"\w+$").Value]
                : null,
            node["items"],
            .. node["anyOf"]?.AsArray() ?? [],
            .. node["allOf"]?.AsArray() ?? [],
        ];
        return parts
            .OfType<JsonNode>()
            .SelectMany(part => KeysOf(part, prefix))
            .Concat(
                (node["properties"]?.AsObject() ?? []).SelectMany(key =>
                    KeysOf(key.Value!, $"{prefix}{key.Key}.").Append(prefix + key.Key)
                )
            );
    }

    private static bool Accepts(string toml) =>
        Schema.Evaluate(JsonSerializer.SerializeToElement(TomlSerializer.Deserialize<TomlTable>(toml))).IsValid;
}
