namespace Entrain.Design.Synthesis;

/// <summary>One edge in a model of the consensus.</summary>
/// <param name="Share">Of its gap to <paramref name="From"/> that <paramref name="To"/> closes in a step.</param>
internal readonly record struct Link(int From, int To, double Share)
{
    /// <summary>
    /// Messages arrive in any order, so what they take from an agent's own state in a step is shared among them by
    /// weight.
    /// </summary>
    public static Link[] InAnyOrder(IEnumerable<Link> links) =>
        [
            .. links
                .Where(link => link.Share > 0)
                .GroupBy(link => link.To)
                .SelectMany(heard =>
                {
                    double scale =
                        (1 - heard.Aggregate(1.0, (kept, link) => kept * (1 - link.Share)))
                        / heard.Sum(link => link.Share);
                    return heard.Select(link => link with { Share = scale * link.Share });
                }),
        ];
}
