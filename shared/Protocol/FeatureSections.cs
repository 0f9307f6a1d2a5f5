namespace Entrain.Protocol
{
    /// <summary>
    /// The optional sections that may follow a design's fixed fields, in rising order of their tags. Each is a tag, the
    /// size of its body, and the body. A design must be safe to run without any of them, or else be refused.
    /// </summary>
    internal static class FeatureSections
    {
        /// <summary>The features for which a design has a section.</summary>
        public static int In(NodeDesign design) =>
            (design.Controller.Easing == null ? Features.None : Features.Only(Feature.Easing))
            | (design.Controller.Leader == null ? Features.None : Features.Only(Feature.Leader))
            | (design.Network.EndsUs == null ? Features.None : Features.Only(Feature.Dwells));

        /// <summary>The features without which a board would run the design wrongly, or could not read it.</summary>
        public static int Needed(NodeDesign design) =>
            (In(design) & Features.Only(Feature.Dwells))
            | (design.Controller.RepeatsRoots ? Features.Only(Feature.RepeatedRoots) : Features.None)
            | (design.Controller.Measured > 0 ? Features.Only(Feature.Measured) : Features.None);

        /// <summary>Writes those of the design's sections that are among <paramref name="features"/>.</summary>
        public static void Write(Archive archive, NodeDesign design, int features)
        {
            for (int tag = 1; tag < Features.Names.Length; tag++)
            {
                if (Features.Has(In(design) & features, (Feature)tag))
                {
                    Archive measure = new Archive(null, 0, 0, false);
                    Visit(measure, design, (Feature)tag);
                    archive.Byte(tag);
                    archive.Int(measure.At);
                    Visit(archive, design, (Feature)tag);
                }
            }
        }

        /// <summary>Reads sections up to <paramref name="end"/>; one that is malformed breaks the archive.</summary>
        public static void Read(Archive archive, NodeDesign design, int end)
        {
            int previous = 0;
            while (archive.At < end && !archive.Broken)
            {
                int tag = archive.Byte(0);
                int size = archive.Int(0);
                int start = archive.At;
                archive.Broken |= tag <= previous || size < 0 || size > end - start;
                if (!archive.Broken && !Visit(archive, design, (Feature)tag))
                {
                    archive.At += size;
                }

                archive.Broken |= archive.At - start != size;
                previous = tag;
            }
        }

        /// <summary>Reads or writes the body of one section.</summary>
        /// <returns>False when this firmware knows no such section.</returns>
        private static bool Visit(Archive archive, NodeDesign design, Feature feature)
        {
            if (feature == Feature.Leader)
            {
                LeaderSection.Visit(archive, design.Controller);
                return true;
            }

            if (feature == Feature.Easing)
            {
                EasingSection.Visit(archive, design.Controller);
            }

            if (feature == Feature.Dwells)
            {
                VisitDwells(archive, design.Network);
            }

            return feature == Feature.Easing || feature == Feature.Dwells;
        }

        private static void VisitDwells(Archive archive, NetworkDesign network)
        {
            int count = archive.Length(network.GraphCount);
            network.EndsUs ??= new long[count];
            for (int graph = 0; graph < count; graph++)
            {
                network.EndsUs[graph] = archive.Long(network.EndsUs[graph]);
            }
        }
    }
}
