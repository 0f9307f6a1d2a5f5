using System.Text.Json;
using System.Text.Json.Serialization;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Tests.Testbeds;

/// <summary>A small testbed to change one thing in.</summary>
internal static class Sample
{
    public const string Text = """
        format = 1
        name = "sample"
        rate_hz = 100
        duration_s = 20
        [exosystem]
        S = [[0, 1.5], [-1.5, 0]]
        w0 = [1, 0]
        [model]
        bands = [[0.5, 3]]
        constant = false
        [network]
        dwell_s = 0.5
        graphs = [["0->1"], ["1->2"]]
        [[agent]]
        id = 1
        A = [[0, 1], [-4, -2]]
        B = [[0], [1.05]]
        C = [[1, 0]]
        Q = [[-1, 0]]
        [[agent]]
        id = 2
        Q = [[0, -1]]
        motor = { output = "speed", gain = 2.4, tau_s = 0.06, friction_v = 0.6 }
        drive = [{ kind = "pwm-dir", pwm = 25, dir = [26, 27], supply_v = 6 }]
        sensor = [{ kind = "encoder", a = 18, b = 19, counts_per_rev = 1320 }]

        """;

    /// <summary>The last line of the plain agent.</summary>
    public const string Plain = "Q = [[-1, 0]]";

    public const string Encoder = "kind = \"encoder\", a = 18, b = 19, counts_per_rev = 1320";

    private static readonly JsonSerializerOptions Everything = new()
    {
        IncludeFields = true,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        Converters = { new MatrixConverter() },
    };

    public static string With(string old, string replacement)
    {
        Assert.Contains(old, Text, StringComparison.Ordinal);
        return Text.Replace(old, replacement, StringComparison.Ordinal);
    }

    public static Testbed Read(string old, string replacement) => TestbedReader.Parse(With(old, replacement));

    /// <summary>The plain agent, with more lines.</summary>
    public static AgentSpec PlainWith(string lines) => Read(Plain, $"{Plain}\n{lines}").Agents[0];

    public static IReadOnlyList<Problem> Problems(string text) =>
        Assert.Throws<InputException>(() => TestbedReader.Parse(text)).Problems;

    /// <summary>All that a testbed means, without how or where it was written.</summary>
    public static string Meaning(Testbed testbed) =>
        JsonSerializer.Serialize(
            testbed with
            {
                File = "",
                Text = "",
                Warnings = [],
                Lines = new Dictionary<string, int>(),
                Agents = [.. testbed.Agents.Select(agent => agent with { Line = 0 })],
            },
            Everything
        );

    private sealed class MatrixConverter : JsonConverter<Matrix<double>>
    {
        public override Matrix<double> Read(
            ref Utf8JsonReader reader,
            Type typeToConvert,
            JsonSerializerOptions options
        ) => throw new NotSupportedException();

        public override void Write(Utf8JsonWriter writer, Matrix<double> value, JsonSerializerOptions options) =>
            JsonSerializer.Serialize(writer, value.ToRowArrays());
    }
}
