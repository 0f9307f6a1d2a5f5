using Entrain.Protocol;

namespace Entrain.Leader;

/// <summary>What the user is told about a board whose firmware lacks features that a run would use.</summary>
internal static class OlderFirmware
{
    /// <returns>What follows the board's name.</returns>
    public static string Describe(int lacking)
    {
        IEnumerable<string> names = Enum.GetValues<Feature>()
            .Where(feature => Features.Has(lacking, feature))
            .Select(feature => Features.Names[(int)feature] + Consequence(feature));
        return $"has older firmware and takes part without {string.Join(" or ", names)}; 'entrain deploy' updates it";
    }

    /// <summary>The same for features without which it cannot take part.</summary>
    public static string Refusal(int lacking)
    {
        IEnumerable<string> names = Features.Names.Where((_, feature) => Features.Has(lacking, (Feature)feature));
        return $"has older firmware without {string.Join(" or ", names)}, which this testbed needs; "
            + "'entrain deploy' updates it";
    }

    private static string Consequence(Feature feature) =>
        feature switch
        {
            Feature.Events => " (so it and the nodes that it hears send in every slot, which costs its processor more)",
            Feature.Easing => " (its rig starts with a jolt, which 'entrain check' foresees only with easing = false)",
            _ => "",
        };
}
