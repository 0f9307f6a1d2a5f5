namespace Entrain.Leader.Outcomes;

internal static class Rows
{
    /// <summary>Widens a board's numbers into a row.</summary>
    /// <returns>The position after them.</returns>
    public static int Put(Span<double> row, int at, ReadOnlySpan<float> values)
    {
        foreach (float value in values)
        {
            row[at++] = value;
        }

        return at;
    }
}
