namespace Entrain.KernelGen;

/// <summary>A dot product without a loop, which on an interpreter costs as much as the arithmetic in it.</summary>
internal static class DotSource
{
    /// <summary>The largest compensator: 12 states, and a constant and four tones for each of four outputs.</summary>
    private const int Longest = 12 + (4 * 9);

    public static string Write()
    {
        var source = new SourceText();
        source.Block("namespace Entrain.Control", () => source.Block("internal static class Unrolled", () =>
            {
                source.Lines(
                    "/// <summary>One row of a flat matrix, from <paramref name=\"start\"/> on, "
                        + $"times a vector of up to {Longest}.</summary>"
                );
                source.Block("public static float Dot(float[] matrix, int start, float[] vector)", () =>
                {
                    source.Lines("float sum = 0f;");
                    source.Block("switch (vector.Length)", () =>
                    {
                        source.Lines(
                            Enumerable
                                .Range(1, Longest - 1)
                                .Reverse()
                                .Select(i => $"case {i + 1}: sum += matrix[start + {i}] * vector[{i}]; goto case {i};")
                        );
                        source.Lines("case 1: return sum + matrix[start] * vector[0];", "default: return sum;");
                    });
                });
            }));
        return source.ToString();
    }
}
