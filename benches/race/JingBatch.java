import com.thaiopensource.util.PropertyMap;
import com.thaiopensource.util.PropertyMapBuilder;
import com.thaiopensource.validate.Schema;
import com.thaiopensource.validate.ValidateProperty;
import com.thaiopensource.validate.ValidationDriver;
import com.thaiopensource.validate.Validator;
import com.thaiopensource.validate.auto.AutoSchemaReader;
import com.thaiopensource.validate.prop.rng.RngProperty;
import com.thaiopensource.xml.sax.Jaxp11XMLReaderCreator;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import org.xml.sax.SAXParseException;
import org.xml.sax.XMLReader;
import org.xml.sax.helpers.DefaultHandler;

/**
 * Validates the files listed on standard input against a grammar, on all cores, with ID checks. It compiles the grammar
 * once, repeats the work for a number of seconds, and prints its fastest pass.
 */
public class JingBatch {
    private static final AtomicInteger NEXT = new AtomicInteger();
    private static final AtomicInteger FOUND = new AtomicInteger();

    public static void main(String[] arguments) throws Exception {
        PropertyMapBuilder builder = new PropertyMapBuilder();
        RngProperty.CHECK_ID_IDREF.add(builder);
        builder.put(ValidateProperty.ERROR_HANDLER, new DefaultHandler() {
            @Override
            public void error(SAXParseException error) {
                FOUND.incrementAndGet();
            }
        });
        PropertyMap properties = builder.toPropertyMap();
        Schema schema = new AutoSchemaReader().createSchema(ValidationDriver.fileInputSource(arguments[0]), properties);
        List<String> files = new BufferedReader(new InputStreamReader(System.in)).lines().toList();
        List<Callable<Void>> workers = new ArrayList<>();
        while (workers.size() < Runtime.getRuntime().availableProcessors()) {
            workers.add(worker(schema.createValidator(properties), files));
        }
        ExecutorService threads = Executors.newFixedThreadPool(workers.size());
        long end = System.nanoTime() + (long) (Double.parseDouble(arguments[1]) * 1e9);
        long best = Long.MAX_VALUE;
        do {
            NEXT.set(0);
            FOUND.set(0);
            long start = System.nanoTime();
            for (Future<Void> done : threads.invokeAll(workers)) {
                done.get();
            }
            best = Math.min(best, System.nanoTime() - start);
        } while (System.nanoTime() < end);
        threads.shutdown();
        String status = Files.readString(Path.of("/proc/self/status"));
        long kilobytes = Long.parseLong(status.replaceAll("(?s).*VmHWM:\\s*(\\d+).*", "$1"));
        System.out.printf(Locale.ROOT, "{\"seconds\": %f, \"megabytes\": %d, \"found\": %d}%n", best / 1e9, kilobytes / 1024, FOUND.get());
    }

    /** A worker keeps its parser and its validator, and so the validator's memoised derivatives. */
    private static Callable<Void> worker(Validator validator, List<String> files) throws Exception {
        XMLReader reader = new Jaxp11XMLReaderCreator().createXMLReader();
        return () -> {
            for (int index; (index = NEXT.getAndIncrement()) < files.size(); validator.reset()) {
                reader.setContentHandler(validator.getContentHandler());
                reader.setDTDHandler(validator.getDTDHandler());
                reader.parse(ValidationDriver.fileInputSource(files.get(index)));
            }
            return null;
        };
    }
}
