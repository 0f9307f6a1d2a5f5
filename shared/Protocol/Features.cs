namespace Entrain.Protocol
{
    /// <summary>
    /// What a firmware may be able to do beyond the first release's. A feature that needs numbers takes them from a
    /// section of the design, whose tag is the feature's value. Values and names are part of the protocol.
    /// </summary>
    internal enum Feature
    {
        /// <summary>Reads a design that has sections, and passes over those that it does not know.</summary>
        Sections = 0,

        /// <summary>
        /// Sends states on events, predicts neighbours that do, and needs fewer clock messages and leases.
        /// </summary>
        Events = 1,

        /// <summary>Takes over its plant gently, and eases into each change of the leader.</summary>
        Easing = 2,

        /// <summary>Can be node 0: it runs the exosystem, or estimates it from a shaft.</summary>
        Leader = 3,

        /// <summary>Holds doubled tones and polynomials in its internal model.</summary>
        RepeatedRoots = 4,

        /// <summary>Holds each graph for a time of its own.</summary>
        Dwells = 5,

        /// <summary>Feeds back sensors that it does not regulate.</summary>
        Measured = 6,
    }

    /// <summary>Sets of features, as one bit for each.</summary>
    internal static class Features
    {
        public const int None = 0;
        public const int All = -1;

        /// <summary>This firmware's features as its status lists them, in the order of their values.</summary>
        public static readonly string[] Names =
        {
            "sections",
            "events",
            "easing",
            "leader",
            "repeated-roots",
            "dwells",
            "measured",
        };

        public static int Only(Feature feature) => 1 << (int)feature;

        public static bool Has(int features, Feature feature) => (features & Only(feature)) != 0;
    }
}
